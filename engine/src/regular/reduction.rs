//! Makes a k-bounded resynchronizer 1-bounded: a further output parameter tells which of the sources is meant.
//!
//! "The leftmost source" speaks of letters that are *not* there, which no wildcard can. So the new
//! parameters also name the letters that the old one tells apart. Calling such a letter "other" is harmless:
//! it can only lose pairs.

use itertools::{Itertools, iproduct};
use resync_machines::kinds::regular::{Kind, MoveEntry, NamedNfa, NextEntry, Regular, Transition};
use resync_machines::{Meter, Stop, Symbol};

use super::compiled::Compiled;
use super::patterns::{Numbered, named_nfa};
use super::sources::{OwnLetters, split};
use crate::dfa::Dfa;

pub fn one_bounded(regular: &Regular, alphabet: &OwnLetters, meter: &mut Meter) -> Result<Regular, Stop> {
    let numbered = Numbered::new(regular, &alphabet.symbols, meter)?;
    let compiled = Compiled::new(&numbered, &alphabet.inputs, meter)?;
    let letter = |symbol: Symbol, all: &[Symbol]| {
        (all.last() != Some(&symbol)).then(|| alphabet.symbols.name(symbol).to_owned())
    };
    let old_params =
        [&regular.input_params, &regular.output_params].map(|names| names.iter().unique().collect_vec());
    // The new parameters of each tape, with the old ones that they stand for.
    let mut params: [Vec<(Option<&String>, String)>; 2] = Default::default();
    let mut cells = Vec::new();
    for &(symbol, param) in &compiled.tape.0 {
        let old = old_params[0].get(param as usize).copied();
        let new =
            if alphabet.inputs.len() == 1 { old.cloned() } else { Some(format!("c{}", cells.len() + 1)) };
        params[0].extend(new.clone().map(|new| (old, new)));
        cells.push(Kind { letter: letter(symbol, &alphabet.inputs), param: new });
    }
    params[0] = params[0].iter().cloned().unique().collect();
    let (mut moves, nfa) = (Vec::new(), |language: &Dfa, has_marks| named_nfa(language, &cells, has_marks));
    for kind in alphabet.kinds(&numbered) {
        for part in split(compiled.moves(&numbered.moves_for(kind), meter)?, usize::MAX, meter)?.0 {
            let param = format!("p{}", moves.len() + 1);
            params[1].push((old_params[1].get(kind.1 as usize).copied(), param.clone()));
            let letter = letter(kind.0, &alphabet.outputs);
            moves.push(MoveEntry { letter, param: Some(param), automaton: nfa(&part, true) });
        }
    }
    let renamed = |param: &Option<String>, tape: usize| match param {
        None => vec![None],
        Some(old) => {
            let new = params[tape].iter().filter(|entry| entry.0 == Some(old));
            new.map(|entry| Some(entry.1.clone())).collect()
        }
    };
    let with_new_params = |nfa: &NamedNfa, tape: usize| {
        let copies = |arc: &Transition| {
            let params = renamed(&arc.param, tape).into_iter();
            params.map(|param| Transition { param, ..arc.clone() }).collect_vec()
        };
        NamedNfa { transitions: nfa.transitions.iter().flat_map(copies).collect(), ..nfa.clone() }
    };
    let entries = |NextEntry { first, second, automaton }: &NextEntry| {
        let [first, second] = [first, second].map(|kind| {
            renamed(&kind.param, 1).into_iter().map(|param| Kind { param, ..kind.clone() }).collect_vec()
        });
        iproduct!(first, second)
            .map(|(first, second)| NextEntry { first, second, automaton: with_new_params(automaton, 0) })
            .collect_vec()
    };
    let [input_params, output_params] =
        params.each_ref().map(|params| params.iter().map(|entry| entry.1.clone()).collect());
    Ok(Regular {
        has_weights: false,
        input_params,
        output_params,
        ipar: Some(nfa(&compiled.domain, false)),
        opar: regular.opar.as_ref().map(|opar| with_new_params(opar, 1)),
        next: regular.next.as_ref().map(|next| next.iter().flat_map(entries).collect()),
        moves,
    })
}
