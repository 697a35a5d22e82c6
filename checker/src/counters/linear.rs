//! Checks that linear constraints with disjunctions have no solution in integers.
//!
//! Each step of the proof gives a *lemma*: parts of the formulas that cannot hold together. Rows cannot if multiples
//! of them add up to an absurdity. A disjunction cannot, beside what the lemmas for all its alternatives need otherwise.
//! In the end a lemma needs only what the formulas require anyway.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use resync_machines::Meter;

use crate::flaw::{Checked, item, require};
use crate::format::Inference;
use crate::rules::Rule;

#[derive(Clone)]
pub enum Formula {
    /// The sum of the terms and the constant is zero, or at least zero.
    Row {
        terms: Vec<(usize, i128)>,
        constant: i128,
        is_equation: bool,
    },
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    /// The terms are merged, and the row is divided by their greatest common divisor.
    pub fn row(terms: impl IntoIterator<Item = (usize, i128)>, constant: i128, is_equation: bool) -> Formula {
        let mut merged = BTreeMap::<usize, i128>::new();
        terms.into_iter().for_each(|(variable, factor)| *merged.entry(variable).or_default() += factor);
        let divisor = merged.values().fold(0, |divisor: i128, factor| divisor.gcd(factor)).max(1);
        if is_equation && constant % divisor != 0 {
            return Formula::Any(Vec::new());
        }
        merged.retain(|_, factor| *factor != 0);
        let terms = merged.into_iter().map(|(variable, factor)| (variable, factor / divisor));
        Formula::Row { terms: terms.collect(), constant: constant.div_euclid(divisor), is_equation }
    }
}

struct Part<'f> {
    formula: &'f Formula,
    /// The alternative that it is conjoined in; `None` if it is required.
    alternative: Option<usize>,
    inner: Vec<usize>,
}

/// Numbers `formula` and then its parts.
fn number<'f>(formula: &'f Formula, alternative: Option<usize>, parts: &mut Vec<Part<'f>>) -> usize {
    let index = parts.len();
    parts.push(Part { formula, alternative, inner: Vec::new() });
    parts[index].inner = match formula {
        Formula::Row { .. } => Vec::new(),
        Formula::All(inner) => inner.iter().map(|inner| number(inner, alternative, parts)).collect(),
        Formula::Any(inner) => inner.iter().map(|inner| number(inner, Some(parts.len()), parts)).collect(),
    };
    index
}

/// The first variables are `integers`, and the others are not negative.
pub fn refutes(proof: &[Inference], formulas: &[Formula], integers: usize, meter: &mut Meter) -> Checked {
    let mut parts = Vec::new();
    formulas.iter().for_each(|formula| _ = number(formula, None, &mut parts));
    // For each lemma, the alternatives that cannot all hold.
    let mut lemmas: Vec<BTreeSet<usize>> = Vec::new();
    for inference in proof {
        let mut needs = BTreeSet::new();
        match inference {
            Inference::Farkas(multiples) => {
                let (mut factors, mut total) = (BTreeMap::<usize, BigInt>::new(), BigInt::ZERO);
                for &(number, multiple) in multiples {
                    let part = item(&parts, number)?;
                    let Formula::Row { terms, constant, is_equation } = part.formula else {
                        return Err(Rule::WrongKind.into());
                    };
                    meter.tick(8 + 4 * terms.len())?;
                    require(*is_equation || multiple >= 0, Rule::NegativeMultiple)?;
                    terms.iter().for_each(|&(variable, factor)| {
                        *factors.entry(variable).or_default() += BigInt::from(factor) * multiple
                    });
                    total += BigInt::from(*constant) * multiple;
                    needs.extend(part.alternative);
                }
                let cannot_gain = |(&variable, factor): (&usize, &BigInt)| {
                    *factor == BigInt::ZERO || variable >= integers && *factor < BigInt::ZERO
                };
                require(total < BigInt::ZERO && factors.iter().all(cannot_gain), Rule::NoAbsurdity)?;
            }
            Inference::Cases(number, earlier) => {
                let part = item(&parts, *number)?;
                let is_disjunction = matches!(part.formula, Formula::Any(_));
                require(is_disjunction && earlier.len() == part.inner.len(), Rule::MissingCase)?;
                for (&alternative, &lemma) in part.inner.iter().zip(earlier) {
                    meter.tick(8 + item(&lemmas, lemma)?.len())?;
                    needs.extend(lemmas[lemma].iter().filter(|&&need| need != alternative));
                }
                needs.extend(part.alternative);
            }
        }
        lemmas.push(needs);
    }
    require(lemmas.last().is_some_and(BTreeSet::is_empty), Rule::OpenAssumption)
}
