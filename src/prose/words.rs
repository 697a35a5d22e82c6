//! Words and origins laid out for a terminal.

use itertools::Itertools;
use resync_machines::alphabet::labels::Labels;
use resync_machines::text::printable;
use unicode_width::UnicodeWidthStr;

const LINE_WIDTH: usize = 100;
const INDENT: &str = "  ";
/// A longer sequence shows only its two ends.
const LONGEST_SHOWN: usize = 120;
const SHOWN_AT_EACH_END: usize = 15;

/// A symbol, which must not look like a gap or like the empty word.
fn symbol(name: &str) -> String {
    if name == "ε" || name == "·" { format!("'{name}'") } else { printable(name).replace(' ', "␣") }
}

/// The items, or the first and last few around the result of `gap` for the number left out.
fn abridged<T>(count: usize, item: impl Fn(usize) -> T, gap: impl FnOnce(usize) -> T) -> Vec<T> {
    if count <= LONGEST_SHOWN {
        return (0..count).map(item).collect();
    }
    let (head, tail) = (0..SHOWN_AT_EACH_END, count - SHOWN_AT_EACH_END..count);
    head.map(&item).chain([gap(count - 2 * SHOWN_AT_EACH_END)]).chain(tail.map(&item)).collect()
}

pub fn word(letters: &[String]) -> String {
    if letters.is_empty() {
        return "ε".to_owned();
    }
    abridged(letters.len(), |index| symbol(&letters[index]), |hidden| format!("… ({hidden} more) …"))
        .join(" ")
}

/// A word as its text, if its symbols are `labels`.
pub fn as_text(letters: &[String], labels: Option<Labels>) -> String {
    match labels.filter(|_| !letters.is_empty()).map(|labels| printable(&labels.text(letters))) {
        Some(text) if text == "ε" => format!("'{text}'"),
        text => text.map_or_else(|| word(letters), |text| with_visible_ends(&text)),
    }
}

/// A space at either end would not be seen.
pub fn with_visible_ends(text: &str) -> String {
    let (rest, inside) = (text.trim_start_matches(' '), text.trim_matches(' '));
    ["␣".repeat(text.len() - rest.len()), "␣".repeat(rest.len() - inside.len())].join(inside)
}

/// [`origin_table`], with the text of each of `labels` in its place.
pub fn labelled_table(input: &[String], rows: &[Row], labels: Option<Labels>) -> String {
    let Some(labels) = labels else { return origin_table(input, rows) };
    let outputs = rows.iter().map(|row| labels.pieces(row.1)).collect_vec();
    let rows = rows.iter().zip(&outputs).map(|(row, output)| (row.0, output.as_slice(), row.2));
    origin_table(&labels.pieces(input), &rows.collect_vec())
}

/// A word, under an exponent of digits or `n` if there is one.
pub fn repeated(letters: &[String], exponent: Option<String>) -> String {
    let raised =
        |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('ⁿ');
    exponent.map_or_else(
        || word(letters),
        |exponent| format!("({}){}", word(letters), exponent.chars().map(raised).collect::<String>()),
    )
}

/// Rows of a label and a text, with the texts lined up.
pub fn labelled(rows: &[(impl AsRef<str>, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.as_ref().width()).max().unwrap_or(0);
    let lines = rows.iter().map(|(label, text)| format!("{INDENT}{}  {text}", padded(label.as_ref(), width)));
    lines.map(|line| line.trim_end().to_owned() + "\n").collect()
}

/// Rows of which only the first has a label.
pub fn under<L: Default>(
    label: L,
    texts: impl IntoIterator<Item = String>,
) -> impl Iterator<Item = (L, String)> {
    std::iter::once(label).chain(std::iter::repeat_with(L::default)).zip(texts)
}

/// A label, an output and its origins.
pub type Row<'a> = (&'a str, &'a [String], &'a [usize]);

/// The input, and beneath each of its letters what each row writes there. That would lose the order of a
/// two-way output, so those are listed with the origin beneath each letter.
pub fn origin_table(input: &[String], rows: &[Row]) -> String {
    if !rows
        .iter()
        .all(|(.., origins)| origins.is_sorted() && origins.iter().all(|&origin| origin <= input.len()))
    {
        let listed = |&(label, output, origins): &Row| {
            table(&[label, "origin"], output.len(), |place| {
                vec![symbol(&output[place]), origins[place].to_string()]
            })
        };
        return origin_table(input, &[]) + &rows.iter().map(listed).collect::<String>();
    }
    let first = usize::from(!rows.iter().any(|(_, _, origins)| origins.contains(&0)));
    let column = |index: usize| {
        let position = first + index;
        let written = rows.iter().map(|&(_, output, origins)| {
            let places = origins.iter().positions(|&origin| origin == position);
            let letters: Vec<String> = places.map(|place| output[place].clone()).collect();
            if letters.is_empty() { "·".to_owned() } else { word(&letters) }
        });
        let letter = position.checked_sub(1).map_or("⊢".to_owned(), |index| symbol(&input[index]));
        [position.to_string(), letter].into_iter().chain(written).collect::<Vec<_>>()
    };
    let labels: Vec<&str> = ["origin", "input"].into_iter().chain(rows.iter().map(|row| row.0)).collect();
    table(&labels, input.len() + 1 - first, column)
}

/// So many columns, in as many blocks as the width of a line needs.
fn table(labels: &[&str], count: usize, column: impl Fn(usize) -> Vec<String>) -> String {
    let columns = abridged(count, column, |_| vec!["…".to_owned(); labels.len()]);
    let label_width = labels.iter().map(|label| label.width()).max().unwrap_or(0);
    let room = LINE_WIDTH.saturating_sub(INDENT.len() + label_width).max(40);
    let mut blocks: Vec<Vec<String>> = Vec::new();
    for cells in columns {
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0) + 2;
        if blocks.last().is_none_or(|lines| lines[0].width() + width > room) {
            blocks.push(vec![String::new(); labels.len()]);
        }
        for (line, cell) in blocks.last_mut().into_iter().flatten().zip(cells) {
            *line += &padded(&cell, width);
        }
    }
    let block = |lines: Vec<String>| labelled(&labels.iter().copied().zip(lines).collect_vec());
    blocks.into_iter().map(|lines| format!("\n{}", block(lines))).collect()
}

fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}
