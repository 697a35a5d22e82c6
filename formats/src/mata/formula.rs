//! The formulas and classes of characters in a `.mata` file.

use hashbrown::HashSet;
use resync_machines::alphabet::ranges::Ranges;
use resync_machines::kinds::symbolic::Term;
use resync_machines::text::quoted;
use resync_machines::{Error, Interner, Meter, State, Stop};

use super::unsupported;
use crate::syntax;

const SIGNS: [char; 5] = ['!', '&', '|', '(', ')'];

pub fn is_formula(text: &str) -> bool {
    text.contains(SIGNS) || text.contains("\\true") || text.contains("\\false")
}

fn expected(what: &str, found: &str) -> Error {
    let found = if found.is_empty() { "its end".to_owned() } else { quoted(found) };
    syntax(format!("expected {what}, found {found}"))
}

/// By the shunting-yard algorithm, so that no depth of brackets can overflow the stack. `names` numbers the variables.
pub fn formula(text: &str, names: &mut Interner<String>) -> Result<Vec<Term>, Error> {
    // `None` is an open bracket.
    let (mut output, mut waiting) = (Vec::new(), Vec::<Option<Term>>::new());
    let (mut rest, mut wants_operand) = (text.trim_start(), true);
    while let Some(first) = rest.chars().next() {
        let length = if SIGNS.contains(&first) {
            1
        } else {
            rest.find(|c: char| SIGNS.contains(&c) || c.is_whitespace()).unwrap_or(rest.len())
        };
        let mut release = |binds_tighter: fn(&Term) -> bool| {
            while let Some(operator) = waiting.pop_if(|operator| operator.as_ref().is_some_and(binds_tighter))
            {
                output.extend(operator);
            }
        };
        match (wants_operand, &rest[..length]) {
            (true, "!") => waiting.push(Some(Term::Not)),
            (true, "(") => waiting.push(None),
            (true, "&" | "|" | ")") => return Err(expected("a name, `!` or `(` in a formula", rest)),
            (true, "\\true" | "true") => output.push(Term::Constant(true)),
            (true, "\\false" | "false") => output.push(Term::Constant(false)),
            (true, name) if name.contains(['\\', ',', '{', '}', '"']) => {
                return Err(unsupported(&format!("the name {} in a formula", quoted(name))));
            }
            (true, name) => output.push(Term::Bit(
                names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.to_owned()).0),
            )),
            (false, "&") => {
                release(|operator| !matches!(operator, Term::Or));
                waiting.push(Some(Term::And));
            }
            (false, "|") => {
                release(|_| true);
                waiting.push(Some(Term::Or));
            }
            (false, ")") => {
                release(|_| true);
                waiting.pop().ok_or_else(|| expected("no `)` without its `(`", rest))?;
            }
            (false, _) => return Err(expected("`&`, `|` or `)` in a formula", rest)),
        }
        wants_operand = ['!', '(', '&', '|'].contains(&first);
        rest = rest[length..].trim_start();
    }
    if wants_operand {
        return Err(expected("a name, `!` or `(` in a formula", ""));
    }
    for operator in waiting.into_iter().rev() {
        output.push(operator.ok_or_else(|| expected("`)` in a formula", ""))?);
    }
    Ok(output)
}

/// The states of which a formula over the `named` ones holds: these, or with true all but these.
pub fn states(formula: &[Term], named: &[State], meter: &mut Meter) -> Result<(bool, HashSet<State>), Error> {
    let mut stack: Vec<(bool, HashSet<State>)> = Vec::new();
    for term in formula {
        let mut operand = || stack.pop().ok_or(Stop::Fault);
        let result = match term {
            &Term::Constant(holds) => (holds, HashSet::new()),
            &Term::Bit(number) => (false, HashSet::from([named[number]])),
            Term::Not => operand().map(|(is_complement, states)| (!is_complement, states))?,
            Term::And | Term::Or => {
                // A disjunction is the complement of the conjunction of the complements.
                let is_or = matches!(term, Term::Or);
                let mut both =
                    [operand()?, operand()?].map(|(is_complement, states)| (is_complement != is_or, states));
                both.sort_by_key(|(is_complement, states)| (*is_complement, states.len()));
                meter.tick(1 + both[0].1.len())?;
                let (is_complement, states) = match both {
                    [(true, few), (true, mut many)] => {
                        many.extend(few);
                        (true, many)
                    }
                    [(false, some), (false, others)] if !is_or && !some.is_empty() && some != others => {
                        return Err(unsupported("a conjunction of states, as alternating automata have it,"));
                    }
                    [(_, some), (is_complement, others)] => (
                        false,
                        some.into_iter().filter(|state| others.contains(state) != is_complement).collect(),
                    ),
                };
                (is_complement != is_or, states)
            }
        };
        stack.push(result);
    }
    Ok(stack.pop().ok_or(Stop::Fault)?)
}

/// One character, or a class such as `[a-z_]` or `[^a-z]`.
pub fn character_class(label: &str) -> Result<Ranges, Error> {
    let Some(inside) = label.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else {
        return match character(label)? {
            (only, "") => Ok([only].into_iter().collect()),
            _ => Err(expected("one character, or a class such as `[a-z]`", label)),
        };
    };
    let (is_negated, mut rest) = inside.strip_prefix('^').map_or((false, inside), |rest| (true, rest));
    let mut ranges = Vec::new();
    while !rest.is_empty() {
        if rest.starts_with("[:") || rest.starts_with(']') {
            return Err(unsupported(&format!("the class {}", quoted(label))));
        }
        let (first, after) = character(rest)?;
        let last;
        (last, rest) =
            after.strip_prefix('-').filter(|end| !end.is_empty()).map_or(Ok((first, after)), character)?;
        if last < first {
            return Err(expected("a range that rises", label));
        }
        ranges.push(first..=last);
    }
    let set: Ranges = ranges.into_iter().collect();
    Ok(if is_negated { set.complement() } else { set })
}

/// The character that `text` starts with, escaped or not, and what follows it.
fn character(text: &str) -> Result<(char, &str), Error> {
    let mut characters = text.chars();
    let first = characters.next().ok_or_else(|| expected("a character", text))?;
    if first != '\\' {
        return Ok((first, characters.as_str()));
    }
    let (escape, rest) = (characters.next(), characters.as_str());
    let code = match escape {
        Some('n') => return Ok(('\n', rest)),
        Some('r') => return Ok(('\r', rest)),
        Some('t') => return Ok(('\t', rest)),
        Some(sign) if !sign.is_alphanumeric() => return Ok((sign, rest)),
        Some('u' | 'x') if rest.starts_with('{') => rest[1..].split_once('}'),
        Some('u') => rest.split_at_checked(4),
        Some('x') => rest.split_at_checked(2),
        _ => None,
    };
    let decoded =
        code.and_then(|(digits, rest)| Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest)));
    decoded.ok_or_else(|| unsupported(&format!("the escape at {}", quoted(text))))
}
