//! A sufficient test that one resynchronizer has all the pairs of another: each automaton of the one accepts the
//! words of its counterpart, with the same weight on each transition.

use resync_machines::kinds::regular::{Kind, Marks, MoveEntry, NamedNfa, Regular, Transition};
use resync_machines::{Interner, Meter, Stop};

use crate::dfa::Dfa;

/// Does `large` allow all that `small` does? False proves nothing. `small` must have an `ipar` and a `next`.
pub fn allows_all_of(large: &Regular, small: &Regular, meter: &mut Meter) -> Result<bool, Stop> {
    let has_all = |large: &[String], small: &[String]| {
        large.is_empty() == small.is_empty() && small.iter().all(|param| large.contains(param))
    };
    if !has_all(&large.input_params, &small.input_params)
        || !has_all(&large.output_params, &small.output_params)
    {
        return Ok(false);
    }
    // Each automaton of `small`, with those that may stand in for it.
    let mut demands: Vec<(&NamedNfa, Vec<&NamedNfa>)> = Vec::new();
    for (large, small) in [(&large.ipar, &small.ipar), (&large.opar, &small.opar)] {
        match (large, small) {
            (Some(large), Some(small)) => demands.push((small, vec![large])),
            (Some(_), None) => return Ok(false),
            (None, _) => {}
        }
    }
    for demand in &small.moves {
        let fits =
            |entry: &&MoveEntry| covers(&entry.letter, &demand.letter) && covers(&entry.param, &demand.param);
        let fitting = large.moves.iter().filter(fits);
        demands.push((&demand.automaton, fitting.map(|entry| &entry.automaton).collect()));
    }
    let covers_kind = |large: &Kind, small: &Kind| {
        covers(&large.letter, &small.letter) && covers(&large.param, &small.param)
    };
    for (entries, demand) in
        large.next.iter().flat_map(|entries| small.next.iter().flatten().map(move |demand| (entries, demand)))
    {
        let fitting = entries.iter().filter(|entry| {
            covers_kind(&entry.first, &demand.first) && covers_kind(&entry.second, &demand.second)
        });
        demands.push((&demand.automaton, fitting.map(|entry| &entry.automaton).collect()));
    }
    for (demanded, others) in demands {
        if !is_included(demanded, &others, meter)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// What is absent matches anything.
fn covers<T: PartialEq>(large: &Option<T>, small: &Option<T>) -> bool {
    large.is_none() || large == small
}

#[derive(PartialEq, Eq, Hash)]
struct Label<'a> {
    letter: &'a Option<String>,
    param: &'a Option<String>,
    marks: &'a Option<Marks>,
    /// Empty if it is zero.
    weight: &'a [i64],
}

impl<'a> Label<'a> {
    fn of(Transition { letter, param, marks, weight, .. }: &'a Transition) -> Self {
        let weight = weight.as_deref().filter(|weight| weight.iter().any(|&number| number != 0));
        Label { letter, param, marks, weight: weight.unwrap_or_default() }
    }

    fn covers(&self, small: &Label) -> bool {
        covers(self.letter, small.letter)
            && covers(self.param, small.param)
            && covers(self.marks, small.marks)
            && self.weight == small.weight
    }
}

fn is_included(small: &NamedNfa, large: &[&NamedNfa], meter: &mut Meter) -> Result<bool, Stop> {
    let labels: Interner<Label> = small.transitions.iter().map(Label::of).collect();
    let mut language = |nfa: &NamedNfa| {
        let mut leaving: hashbrown::HashMap<&String, Vec<(u32, &String)>> = hashbrown::HashMap::new();
        for transition in &nfa.transitions {
            meter.tick(labels.len())?;
            let smaller = Label::of(transition);
            let covered = (0..).zip(&labels).filter(|(_, label)| smaller.covers(label));
            let arcs = covered.map(|(number, _)| (number, &transition.to));
            leaving.entry(&transition.from).or_default().extend(arcs);
        }
        let arcs = |state: &&String| leaving.get(state).cloned().unwrap_or_default();
        Dfa::new(&nfa.initial, arcs, |state| nfa.finals.contains(state), meter)
    };
    let (accepted, others) =
        (language(small)?, large.iter().map(|nfa| language(nfa)).collect::<Result<Vec<_>, _>>()?);
    Ok(accepted.minus(&Dfa::union(&others, meter)?, meter)?.is_empty())
}
