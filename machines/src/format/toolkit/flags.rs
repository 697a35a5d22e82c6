//! Flag diacritics: silent moves that set and test features, as a look-up obeys them.
//!
//! They are removed by a product with the values of the features. A feature that no test can see before
//! it is set again is forgotten, which keeps the product near the size of the machine.

use std::collections::BTreeMap;

use super::Dialect;
use crate::automata::Interner;
use crate::automata::graph::{Graph, State};
use crate::error::{Error, ErrorKind};
use crate::format::quoted;
use crate::limits::{Meter, Stop, id};
use crate::symbol::Symbol;
use crate::transducer::{Output, Parts, Transducer, Transition};

#[derive(PartialEq, Eq, Hash)]
pub struct Flag {
    operator: char,
    feature: String,
    value: Option<String>,
}

impl Flag {
    /// `None` if `name` does not look like `@P.FEATURE.VALUE@`.
    pub fn parse(name: &str) -> Option<Result<Flag, Error>> {
        let (operator, rest) = name.strip_prefix('@')?.strip_suffix('@')?.split_once('.')?;
        let operator = ["P", "N", "R", "D", "C", "U", "E"]
            .into_iter()
            .find(|known| *known == operator)?
            .chars()
            .next()?;
        let (feature, value) =
            rest.split_once('.').map_or((rest, None), |(feature, value)| (feature, Some(value.to_owned())));
        Some(if operator == 'E' || feature.is_empty() || value.is_none() && "PNU".contains(operator) {
            let message = format!(
                "{} is no flag diacritic that resync can obey; --plain-flags reads all flags as symbols",
                quoted(name)
            );
            Err(Error::new(ErrorKind::Unsupported, message))
        } else {
            Ok(Flag { operator, feature: feature.to_owned(), value })
        })
    }

    fn is_test(&self) -> bool {
        "RDU".contains(self.operator)
    }
}

/// The features that are set, each to a value or, with false, to anything but that value.
type Settings<'f> = BTreeMap<&'f str, (&'f str, bool)>;

/// Whether the flag lets a run pass. `None` if that depends on the toolkit, and none was named.
fn apply<'f>(flag: &'f Flag, settings: &mut Settings<'f>, dialect: Option<Dialect>) -> Option<bool> {
    let (current, value) = (settings.get(&*flag.feature).copied(), flag.value.as_deref());
    let is_compatible = |value| current.is_none_or(|(own, is_positive)| (own == value) == is_positive);
    Some(match (flag.operator, value) {
        ('R', None) => current.is_some(),
        ('D', None) => current.is_none(),
        ('R', Some(value)) => current == Some((value, true)),
        ('D', Some(value)) if current.is_some_and(|(own, is_positive)| !is_positive && own != value) => {
            dialect? != Dialect::Foma
        }
        ('D', Some(value)) => current != Some((value, true)),
        ('U', Some(value)) if !is_compatible(value) => false,
        ('P' | 'N' | 'U', Some(value)) => {
            settings.insert(&flag.feature, (value, flag.operator != 'N'));
            true
        }
        _ => {
            settings.remove(&*flag.feature);
            true
        }
    })
}

/// The transducer without flags, and a warning if some stood on the output side alone.
pub fn obey<'f>(
    Transducer { parts, graph }: Transducer,
    flag_of: &impl Fn(Symbol) -> Option<&'f Flag>,
    dialect: Option<Dialect>,
    meter: &mut Meter,
) -> Result<(Transducer, Option<String>), Error> {
    let live = live_states(&graph, flag_of, meter)?;
    let mut all_settings: Interner<Settings> = [Settings::new()].into_iter().collect();
    let mut pairs: Interner<(State, usize)> = parts.initial.iter().map(|&state| (state, 0)).collect();
    let initial = (0..id(pairs.len())?).map(State).collect();
    let (mut transitions, mut finals, mut warning) = (Vec::new(), Vec::new(), None);
    let mut from = State(0);
    while let Some(&(state, number)) = pairs.get_index(from.index()) {
        finals
            .extend(parts.finals.binary_search(&(state, Output::EMPTY)).ok().map(|_| (from, Output::EMPTY)));
        for mut arc in graph.from(state).iter().copied() {
            meter.tick(4 + 4 * all_settings[number].len())?;
            let mut settings = all_settings[number].clone();
            if arc.write.short().and_then(flag_of).is_some() {
                if arc.write != arc.read.into() {
                    warning = Some("a flag diacritic on the output side alone is dropped, since a look-up obeys the input side".to_owned());
                }
                arc.write = Output::EMPTY;
            }
            if let Some(flag) = flag_of(arc.read) {
                let message = || {
                    format!(
                        "after @N.{0}.…@, foma fails a flag @D.{0}.…@ with another value, and HFST passes it; say which with --from",
                        flag.feature
                    )
                };
                if !apply(flag, &mut settings, dialect)
                    .ok_or_else(|| Error::new(ErrorKind::Syntax, message()))?
                {
                    continue;
                }
                arc.read = Symbol::NONE;
            }
            settings.retain(|feature, _| live.get(feature).is_some_and(|states| states[arc.to.index()]));
            let to = State(id(pairs.insert_full((arc.to, all_settings.insert_full(settings).0)).0)?);
            transitions.push((from, Transition { to, ..arc }));
        }
        from.0 += 1;
    }
    let parts = Parts { symbols: parts.symbols, initial, finals, ..Parts::default() };
    Ok((Transducer::new(parts, pairs.len(), &transitions, meter)?, warning))
}

/// For each feature that is tested, the states from which a test can see its present value.
fn live_states<'f>(
    graph: &Graph<Transition>,
    flag_of: &impl Fn(Symbol) -> Option<&'f Flag>,
    meter: &mut Meter,
) -> Result<BTreeMap<&'f str, Vec<bool>>, Stop> {
    let mut tests: BTreeMap<&str, Vec<State>> = BTreeMap::new();
    for (from, flag) in
        graph.edges().filter_map(|(from, arc)| Some((from, flag_of(arc.read).filter(|flag| flag.is_test())?)))
    {
        tests.entry(&flag.feature).or_default().push(from);
    }
    let live = tests.into_iter().map(|(feature, states)| {
        let keeps = |arc: &Transition| flag_of(arc.read).is_none_or(|flag| flag.feature != feature);
        let distances = graph.predecessors(graph.states(), keeps).distances_from(&states, meter)?;
        Ok((
            feature,
            distances.into_iter().map(|distance| distance != crate::automata::graph::UNREACHABLE).collect(),
        ))
    });
    live.collect()
}
