//! Several Parikh automata, some of them on one word, with named counters and a constraint on those.

use std::fmt::Write;

use itertools::Itertools;
use num_bigint::BigInt;
use serde::Serialize;

use crate::kinds::counter::{Linear, Parikh, Rule};
use crate::{Interner, Meter, Stop};

/// The first and the last of some code points.
pub type Range = [u32; 2];

pub const ANY_LETTER: Range = [0, char::MAX as u32];

#[derive(Clone, Debug, Default)]
pub struct Intersection {
    /// One that no transition names is any integer.
    pub counters: Interner<Box<str>>,
    /// The automata that read each word.
    pub groups: Vec<Vec<Member>>,
    pub constraints: Vec<Constraint>,
}

#[derive(Clone, Debug, Default)]
pub struct Member {
    pub name: String,
    pub states: Interner<Box<str>>,
    pub initial: Vec<usize>,
    pub finals: Vec<usize>,
    /// In the order of the file, by which a witness names them.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub letters: Vec<Range>,
    /// Distinct counters in increasing order, each with what is added to it.
    pub adds: Vec<(usize, i64)>,
}

#[derive(Clone, Debug, Serialize)]
pub enum Constraint {
    Compare(Vec<Term>, Relation, Vec<Term>),
    All(Vec<Constraint>),
    Any(Vec<Constraint>),
    Not(Box<Constraint>),
}

/// A number, times a counter if there is one.
pub type Term = (i64, Option<usize>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Relation {
    AtMost,
    AtLeast,
    Unequal,
    Equal,
    Less,
    Greater,
}

impl Relation {
    /// None starts with an earlier one.
    pub const SIGNS: [(Relation, &str); 6] = [
        (Relation::AtMost, "<="),
        (Relation::AtLeast, ">="),
        (Relation::Unequal, "!="),
        (Relation::Equal, "="),
        (Relation::Less, "<"),
        (Relation::Greater, ">"),
    ];

    /// Does it hold if the left side is less, if the sides are equal, and if the left one is greater?
    pub fn allows(self) -> [bool; 3] {
        match self {
            Relation::AtMost => [true, true, false],
            Relation::AtLeast => [false, true, true],
            Relation::Unequal => [true, false, true],
            Relation::Equal => [false, true, false],
            Relation::Less => [true, false, false],
            Relation::Greater => [false, false, true],
        }
    }
}

impl Constraint {
    pub fn holds(&self, values: &[i128]) -> bool {
        let total = |terms: &[Term]| -> BigInt {
            let value = |counter: Option<usize>| counter.map_or(1, |counter| values[counter]);
            terms.iter().map(|&(factor, counter)| BigInt::from(factor) * value(counter)).sum()
        };
        match self {
            Constraint::Compare(left, relation, right) => {
                relation.allows()[(total(left).cmp(&total(right)) as i8 + 1) as usize]
            }
            Constraint::All(parts) => parts.iter().all(|part| part.holds(values)),
            Constraint::Any(parts) => parts.iter().any(|part| part.holds(values)),
            Constraint::Not(inner) => !inner.holds(values),
        }
    }
}

impl Member {
    pub fn state_named(&mut self, name: &str) -> usize {
        self.states.get_index_of(name).unwrap_or_else(|| self.states.insert_full(name.into()).0)
    }
}

impl Transition {
    pub fn reads(&self, letter: u32) -> bool {
        self.letters.iter().any(|&[first, last]| (first..=last).contains(&letter))
    }
}

/// A word for each group, a run for each automaton, and a value for each counter.
#[derive(Clone, Debug)]
pub struct Runs {
    pub words: Vec<Vec<u32>>,
    pub runs: Vec<Vec<usize>>,
    pub values: Vec<i128>,
}

impl Intersection {
    /// One that is empty exactly if `parikh` is. It ignores the letters, and has a further counter for how often each
    /// period of an accepted sum is taken.
    pub fn as_empty_as(parikh: &Parikh) -> Intersection {
        let (automaton, set, sums) = (&parikh.automaton, parikh.accepting_set(), parikh.counters);
        let transition = |rule: &Rule<Vec<i64>>| Transition {
            from: rule.from.index(),
            to: rule.to.index(),
            letters: vec![ANY_LETTER],
            adds: rule.label.iter().copied().enumerate().collect(),
        };
        let member = Member {
            name: String::new(),
            states: automaton.state_names.clone(),
            initial: automaton.initial.iter().map(|state| state.index()).collect(),
            finals: automaton.finals.iter().map(|(state, _)| state.index()).collect(),
            transitions: automaton.rules.iter().map(transition).collect(),
        };
        let counters = sums + set.iter().map(|linear| linear.periods.len()).max().unwrap_or(0);
        let compare =
            |counter, relation, terms| Constraint::Compare(vec![(1, Some(counter))], relation, terms);
        let is_in = |Linear { base, periods }: &Linear| {
            let equation = |sum: usize| {
                let multiples = periods.iter().zip(sums..).map(|(period, times)| (period[sum], Some(times)));
                compare(sum, Relation::Equal, multiples.chain([(base[sum], None)]).collect())
            };
            Constraint::All((0..sums).map(equation).collect())
        };
        // Without transitions, the sums would be any integers.
        let zeros = (0..sums).filter(|_| automaton.rules.is_empty()).map(|sum| (sum, Relation::Equal));
        let signs = zeros.chain((sums..counters).map(|times| (times, Relation::AtLeast)));
        let signs = signs.map(|(counter, relation)| compare(counter, relation, Vec::new()));
        Intersection {
            counters: (0..counters).map(|counter| counter.to_string().into()).collect(),
            groups: vec![vec![member]],
            constraints: signs.chain([Constraint::Any(set.iter().map(is_in).collect())]).collect(),
        }
    }

    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.groups.iter().flatten()
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.members().flat_map(|member| &member.transitions)
    }

    /// Do the runs accept their words, with sums that are the values, which meet the constraints?
    pub fn accepts(&self, Runs { words, runs, values }: &Runs, meter: &mut Meter) -> Result<bool, Stop> {
        if [words.len(), runs.len(), values.len()]
            != [self.groups.len(), self.members().count(), self.counters.len()]
        {
            return Ok(false);
        }
        let mut sums = values.clone();
        self.transitions().flat_map(|transition| &transition.adds).for_each(|add| sums[add.0] = 0);
        let groups = self.groups.iter().zip(words);
        let readers = groups.flat_map(|(group, word)| group.iter().map(move |member| (member, word)));
        for ((member, word), run) in readers.zip(runs) {
            let mut states = member.initial.clone();
            for (&number, &letter) in run.iter().zip(word) {
                let is_next = |next: &&Transition| states.contains(&next.from) && next.reads(letter);
                let Some(transition) = member.transitions.get(number).filter(is_next) else {
                    return Ok(false);
                };
                meter.tick(1 + transition.adds.len() + transition.letters.len())?;
                transition.adds.iter().for_each(|&(counter, add)| sums[counter] += i128::from(add));
                states = vec![transition.to];
            }
            if run.len() != word.len() || !states.iter().any(|state| member.finals.contains(state)) {
                return Ok(false);
            }
        }
        Ok(sums == *values && self.constraints.iter().all(|constraint| constraint.holds(values)))
    }

    /// As `a += 1, b -= 2`.
    pub fn effect_text(&self, transition: &Transition) -> String {
        let text = |&(counter, add): &(usize, i64)| {
            format!("{} {}= {}", self.counters[counter], if add < 0 { '-' } else { '+' }, add.unsigned_abs())
        };
        transition.adds.iter().map(text).join(", ")
    }

    pub fn constraint_text(&self, constraint: &Constraint) -> String {
        let inner = |part: &Constraint| match part {
            Constraint::All(parts) | Constraint::Any(parts) if !parts.is_empty() => {
                format!("({})", self.constraint_text(part))
            }
            _ => self.constraint_text(part),
        };
        match constraint {
            Constraint::Compare(left, relation, right) => {
                let sign = Relation::SIGNS[*relation as usize].1;
                format!("{} {sign} {}", self.sum_text(left), self.sum_text(right))
            }
            Constraint::All(parts) if parts.is_empty() => "true".to_owned(),
            Constraint::Any(parts) if parts.is_empty() => "false".to_owned(),
            Constraint::All(parts) => parts.iter().map(inner).join(" && "),
            Constraint::Any(parts) => parts.iter().map(inner).join(" || "),
            Constraint::Not(part) => format!("!({})", self.constraint_text(part)),
        }
    }

    fn sum_text(&self, terms: &[Term]) -> String {
        let mut text = String::new();
        for &(factor, counter) in terms {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor < 0)];
            _ = match (factor.unsigned_abs(), counter.map(|counter| &self.counters[counter])) {
                (1, Some(name)) => write!(text, "{name}"),
                (size, Some(name)) => write!(text, "{size}*{name}"),
                (size, None) => write!(text, "{size}"),
            };
        }
        text
    }
}

/// A code point as the text format writes it.
pub fn letter_text(letter: u32) -> String {
    match char::from_u32(letter) {
        Some(c) if c.is_ascii_alphanumeric() => c.to_string(),
        Some(c) if c.is_ascii_punctuation() => format!("\\{c}"),
        _ => format!("\\u{{{letter:x}}}"),
    }
}

/// As `a`, `[a-z0]` or `any`.
pub fn letters_text(letters: &[Range]) -> String {
    let range = |&[first, last]: &Range| {
        let start = letter_text(first);
        if first == last { start } else { format!("{start}-{}", letter_text(last)) }
    };
    match letters {
        [ANY_LETTER] => "any".to_owned(),
        [[first, last]] if first == last => letter_text(*first),
        _ => format!("[{}]", letters.iter().map(range).join("")),
    }
}
