//! Writes TikZ, with the places of the SVG.

use itertools::Itertools;
use resync_machines::Error;

use super::at_most;
use super::scene::{Arrow, COLUMN_WIDTH, Ink, Node, Point, Sheet};

/// A letter of TeX's 10-point typewriter font is 5.25 points wide.
const POINTS_PER_PIXEL: f64 = 5.25 / COLUMN_WIDTH;
/// TeX has no length beyond 16,384 points.
const MOST_POINTS: usize = 16_000;

pub fn write(sheet: &Sheet) -> Result<String, Error> {
    let side = sheet.size.x.max(sheet.size.y) * POINTS_PER_PIXEL;
    at_most(MOST_POINTS, side as usize, "in TikZ the picture", "points on a side")?;
    let colours = Ink::ALL
        .map(|ink| format!("  \\definecolor{{{}}}{{HTML}}{{{}}}\n", colour(ink), ink.hex().to_uppercase()));
    let body: String = colours
        .into_iter()
        .chain(sheet.arrows.iter().map(arrow))
        .chain(sheet.nodes.iter().map(node))
        .collect();
    Ok(format!(
        "% Needs \\usepackage{{tikz}}.\n\
         \\begin{{tikzpicture}}[x={POINTS_PER_PIXEL:.3}pt, y=-{POINTS_PER_PIXEL:.3}pt, >=stealth, semithick, inner sep=0pt,\n    \
         font=\\fontsize{{10}}{{12}}\\ttfamily, text height=7pt, text depth=2pt]\n{body}\\end{{tikzpicture}}\n"
    ))
}

fn colour(ink: Ink) -> String {
    format!("resync{ink:?}")
}

fn at(point: Point) -> String {
    format!("({:.1},{:.1})", point.x, point.y)
}

fn escaped(text: &str) -> String {
    let escaped = |c: char| match c {
        'ε' => "$\\varepsilon$".to_owned(),
        '⊢' => "$\\vdash$".to_owned(),
        '⊣' => "$\\dashv$".to_owned(),
        '…' => "\\dots{}".to_owned(),
        '␣' => "\\textvisiblespace{}".to_owned(),
        // By their codes, these escape TeX's syntax, its ligatures and the shorthands of babel.
        _ if "\\{}$&#^_%~\"`'<>!?:;,-".contains(c) => format!("\\symbol{{{}}}", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

fn text(text: &str, centre: Point, ink: Ink) -> String {
    format!("  \\node[{}] at {} {{{}}};\n", colour(ink), at(centre), escaped(text))
}

fn node(node: &Node) -> String {
    let outline = |(reach, radius): (Point, f64)| {
        let radius = radius * POINTS_PER_PIXEL;
        let corners = format!("{} rectangle {}", at(node.centre - reach), at(node.centre + reach));
        format!("  \\draw[{}, fill=white, rounded corners={radius:.1}pt] {corners};\n", colour(node.ink))
    };
    let name = (!node.text.is_empty()).then(|| text(&node.text, node.centre, node.ink));
    node.outlines().map(outline).chain(name).collect()
}

fn arrow(arrow: &Arrow) -> String {
    let style = match arrow.ink {
        Ink::Faint => "opacity=0.25",
        Ink::Right => "->, densely dashed",
        Ink::Plain | Ink::Left => "->",
    };
    let curves = arrow.route[1..].iter().map(|&point| at(point)).tuples();
    let curves = curves
        .map(|(first, second, end)| format!(".. controls {first} and {second} .. {end}"))
        .join("\n    ");
    let labels: String = arrow.label_lines().map(|(line, centre)| text(line, centre, arrow.ink)).collect();
    format!("  \\draw[{style}, {}] {} {curves};\n{labels}", colour(arrow.ink), at(arrow.route[0]))
}
