//! A system as a circuit in the binary AIGER format, whose one output says that the tokens are lost.
//!
//! Some latches hold the place's number plus one, and the others a token each. The inputs are the number of a way to
//! leave the place. While the latches are all zero, as at first, they pick a start; so does the step after a number
//! that picks nothing.

use hashbrown::HashMap;

use super::{Place, System};
use crate::dump::{Format, Query};

/// Twice the number of a variable, and one more for its negation.
type Signal = usize;

const FALSE: Signal = 0;
const TRUE: Signal = 1;

struct Circuit {
    /// The inputs and the latches.
    sources: usize,
    gates: Vec<[Signal; 2]>,
    known: HashMap<[Signal; 2], Signal>,
}

impl Circuit {
    fn and(&mut self, one: Signal, other: Signal) -> Signal {
        match [one.max(other), one.min(other)] {
            [_, FALSE] => FALSE,
            [signal, TRUE] => signal,
            pair => *self.known.entry(pair).or_insert_with(|| {
                self.gates.push(pair);
                2 * (self.sources + self.gates.len())
            }),
        }
    }

    fn or(&mut self, one: Signal, other: Signal) -> Signal {
        self.and(one ^ 1, other ^ 1) ^ 1
    }

    fn spells(&mut self, bits: &[Signal], number: usize) -> Signal {
        (bits.iter().enumerate()).fold(TRUE, |all, (index, bit)| self.and(all, bit ^ (!number >> index & 1)))
    }
}

fn bits_for(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()).max(1) as usize
}

pub fn query(system: &System) -> Query {
    let choices =
        system.places.iter().map(|place| place.leaving.len()).fold(system.starts().count(), usize::max);
    let (inputs, place_bits) = (bits_for(choices.saturating_sub(1)), bits_for(system.places.len()));
    let latches = place_bits + system.places.iter().map(|place| place.tokens as usize).max().unwrap_or(0);
    let signals: Vec<Signal> = (1..=inputs + latches).map(|variable| 2 * variable).collect();
    let (choice, rest) = signals.split_at(inputs);
    let (place, tokens) = rest.split_at(place_bits);
    let mut circuit = Circuit { sources: signals.len(), gates: Vec::new(), known: HashMap::new() };

    let mut next = vec![FALSE; latches];
    let mut go = |from: usize, way: usize, to: usize, carries: Vec<(u32, Signal)>| {
        let (is_there, is_chosen) = (circuit.spells(place, from), circuit.spells(choice, way));
        let is_taken = circuit.and(is_there, is_chosen);
        let ones = (0..place_bits).filter(|bit| (to + 1) >> bit & 1 == 1).map(|bit| (bit, TRUE));
        for (latch, cause) in
            ones.chain(carries.into_iter().map(|(token, cause)| (place_bits + token as usize, cause)))
        {
            let is_set = circuit.and(is_taken, cause);
            next[latch] = circuit.or(next[latch], is_set);
        }
    };
    for (way, (start, initial)) in system.starts().enumerate() {
        go(0, way, start, initial.iter().map(|&token| (token, TRUE)).collect());
    }
    for (from, Place { leaving, .. }) in system.places.iter().enumerate() {
        for (way, transition) in leaving.iter().map(|&number| &system.transitions[number]).enumerate() {
            let carries = transition.sources.iter().map(|&(after, before)| (after, tokens[before as usize]));
            go(from + 1, way, transition.to, carries.collect());
        }
    }
    let has_started = circuit.spells(place, 0) ^ 1;
    let is_lost = tokens.iter().fold(has_started, |all, token| circuit.and(all, token ^ 1));

    let gates = circuit.gates.len();
    let header = format!("aig {} {inputs} {latches} 1 {gates}\n", signals.len() + gates);
    let lines = next.into_iter().chain([is_lost]).map(|signal| format!("{signal}\n"));
    let mut bytes = (header + &lines.collect::<String>()).into_bytes();
    for (variable, [larger, smaller]) in (signals.len() + 1..).zip(circuit.gates) {
        for mut difference in [2 * variable - larger, larger - smaller] {
            while difference >= 0x80 {
                bytes.push(difference as u8 | 0x80);
                difference >>= 7;
            }
            bytes.push(difference as u8);
        }
    }
    Query { format: Format::Aiger, bytes }
}
