//! Checks that some assignments of bits stand for all, and spells formulas out over them.
//!
//! Each assignment must satisfy the same formulas as one of the representatives. The formulas become binary decision
//! diagrams, and a search sets one bit after another in all of them at once, taking along the representatives that fit.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::symbolic::{Symbolic, Term};
use resync_machines::kinds::transducer::{Parts, Transition};
use resync_machines::{Body, Machine, Meter, Stop, Symbol, Symbols, Transducer};

use crate::alphabet::listed_letters;
use crate::flaw::{Checked, require};
use crate::rules::Rule;
use crate::search::Set;

/// An operation on diagrams recurses once for each bit.
const MOST_BITS: usize = 512;
const FALSE: usize = 0;
const TRUE: usize = 1;

struct Diagrams<'a> {
    bits: Set<&'a str>,
    /// The bit that each asks for, and the nodes for 0 and for 1.
    nodes: Set<(usize, [usize; 2])>,
    known: HashMap<[usize; 2], usize>,
}

impl Diagrams<'_> {
    fn node(&mut self, bit: usize, branches: [usize; 2]) -> usize {
        if branches[0] == branches[1] { branches[0] } else { self.nodes.insert_full((bit, branches)).0 }
    }

    /// What is left of `node` once `bit` is set. It asks for no earlier one.
    fn given(&self, node: usize, bit: usize, value: bool) -> usize {
        if self.nodes[node].0 == bit { self.nodes[node].1[usize::from(value)] } else { node }
    }

    fn not_both(&mut self, both: [usize; 2], meter: &mut Meter) -> Result<usize, Stop> {
        if both.contains(&FALSE) || both == [TRUE; 2] {
            return Ok(if both == [TRUE; 2] { FALSE } else { TRUE });
        }
        if !self.known.contains_key(&both) {
            meter.tick(8)?;
            let bit = self.nodes[both[0]].0.min(self.nodes[both[1]].0);
            let [low, high] = [false, true].map(|value| both.map(|node| self.given(node, bit, value)));
            let branches = [self.not_both(low, meter)?, self.not_both(high, meter)?];
            let node = self.node(bit, branches);
            self.known.insert(both, node);
        }
        Ok(self.known[&both])
    }

    fn of_formula(
        &mut self,
        formula: &[Term],
        automaton: &Symbolic,
        meter: &mut Meter,
    ) -> Result<usize, Stop> {
        let mut stack = Vec::new();
        for term in formula {
            let mut operand = || stack.pop().ok_or(Stop::Fault);
            let both = match *term {
                Term::Constant(holds) => [if holds { FALSE } else { TRUE }; 2],
                Term::Bit(bit) => {
                    let bit = self.bits.get_index_of(automaton.bits[bit].as_str()).ok_or(Stop::Fault)?;
                    [self.node(bit, [TRUE, FALSE]); 2]
                }
                Term::Not => [operand()?; 2],
                Term::And => [self.not_both([operand()?, operand()?], meter)?; 2],
                Term::Or => [self.not_both([operand()?; 2], meter)?, self.not_both([operand()?; 2], meter)?],
            };
            stack.push(self.not_both(both, meter)?);
        }
        stack.pop().ok_or(Stop::Fault)
    }

    /// The value of each bit, if `name` lists those that are 1 as in `{a1,a3}`, shorter names first.
    fn assignment(&self, name: &str) -> Option<Vec<bool>> {
        let listed = format!(",{},", name.strip_prefix('{')?.strip_suffix('}')?);
        let values = self.bits.iter().map(|bit| listed.contains(&format!(",{bit},"))).collect_vec();
        let ones =
            self.bits.iter().zip(&values).filter(|(_, is_one)| **is_one).map(|(bit, _)| (bit.len(), bit));
        (format!("{{{}}}", ones.sorted().map(|one| one.1).join(",")) == name).then_some(values)
    }
}

/// Those of `pair` that have formulas, over the `representatives`. The question tells the `named` letters from all others,
/// or with `needs_all` any two.
pub fn spelled_out(
    pair: [&Machine; 2],
    representatives: &[String],
    named: &[&str],
    needs_all: bool,
    meter: &mut Meter,
) -> Checked<Vec<Transducer>> {
    let automata =
        pair.map(|machine| if let Body::Symbolic(found) = &machine.body { Some(&**found) } else { None });
    let bits: Set<&str> =
        automata.iter().flatten().flat_map(|found| &found.bits).map(String::as_str).collect();
    let width = Some(bits.len()).filter(|&width| width <= MOST_BITS).ok_or(Stop::Overflow)?;
    let nodes = [FALSE, TRUE].map(|leaf| (width, [leaf; 2])).into_iter().collect();
    let (mut diagrams, mut roots) = (Diagrams { bits, nodes, known: HashMap::new() }, Vec::new());
    for automaton in automata.iter().flatten() {
        for formula in &automaton.formulas {
            roots.push(diagrams.of_formula(formula, automaton, meter)?);
        }
    }
    // After the formulas comes a diagram for each letter that is told apart by its name.
    let formulas = roots.len();
    for name in listed_letters(&pair).chain(named.iter().copied()) {
        let Some(values) = diagrams.assignment(name) else { continue };
        let only = |rest, (bit, value)| diagrams.node(bit, if value { [FALSE, rest] } else { [rest, FALSE] });
        roots.push(values.into_iter().enumerate().rfold(TRUE, only));
    }
    let values = representatives.iter().map(|name| diagrams.assignment(name)).collect::<Option<Vec<_>>>();
    let values = values.ok_or(Rule::UnknownSymbol)?;
    let (mut satisfying, mut seen) = (vec![Vec::new(); roots.len()], Set::default());
    let (mut represented, mut wanted) = (Set::default(), Vec::new());
    // The next bit, what is left of each diagram, and the representatives that have the bits so far.
    let mut open = vec![(0, roots.into_iter().enumerate().collect_vec(), (0..values.len()).collect_vec())];
    while let Some((next, mut rests, fitting)) = open.pop() {
        meter.tick(8 + 4 * rests.len() + fitting.len())?;
        rests.retain(|rest| rest.1 != FALSE);
        if rests.first().is_none_or(|rest| rest.0 >= formulas)
            || fitting.is_empty() && !seen.insert(rests.clone())
        {
            continue;
        }
        require(!needs_all || !fitting.is_empty(), Rule::UnrepresentedClass)?;
        let first_asked = rests.iter().map(|rest| diagrams.nodes[rest.1].0).fold(width, usize::min);
        let bit = if needs_all { next } else { first_asked };
        if bit < width {
            open.extend([false, true].map(|value| {
                let rests = rests.iter().map(|&(root, node)| (root, diagrams.given(node, bit, value)));
                let fitting = fitting.iter().copied().filter(|&letter| values[letter][bit] == value);
                (bit + 1, rests.collect(), fitting.collect())
            }));
        } else if fitting.is_empty() {
            wanted.push(rests);
        } else {
            rests.iter().for_each(|rest| {
                satisfying[rest.0].extend(fitting.iter().map(|&letter| &representatives[letter]))
            });
            represented.insert(rests);
        }
    }
    require(wanted.iter().all(|class| represented.contains(class)), Rule::UnrepresentedClass)?;
    let (mut satisfying, mut spelled) = (satisfying.into_iter(), Vec::new());
    for Symbolic { labelled, formulas, .. } in automata.into_iter().flatten() {
        let (mut symbols, mut letters) = (Symbols::default(), Vec::<Vec<Symbol>>::new());
        for names in satisfying.by_ref().take(formulas.len()) {
            letters.push(names.into_iter().map(|name| symbols.intern(name)).try_collect()?);
        }
        let mut transitions = Vec::new();
        for (from, arc) in labelled.graph.edges() {
            let letters =
                if arc.read.is_none() { &[Symbol::NONE][..] } else { &letters[arc.read.letter_number()] };
            meter.tick(letters.len())?;
            transitions
                .extend(letters.iter().map(|&letter| (from, Transition::new(letter, letter.into(), arc.to))));
        }
        let parts = Parts { symbols, ..labelled.parts.clone() };
        spelled.push(Transducer::new(parts, labelled.graph.states(), &transitions, meter)?);
    }
    Ok(spelled)
}
