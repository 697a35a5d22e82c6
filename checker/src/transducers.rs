//! Which proofs a claim about two transducers needs.

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::alphabet::ranges::character;
use resync_machines::alphabet::symbol::Symbols;
use resync_machines::alphabet::universe::{FEWEST, Sample, Ties, Universe};
use resync_machines::forms::explicit::{Flags, Needs, explicit_pair, may_keep_flags};
use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::kinds::transducer::Transducer;
use resync_machines::kinds::weights::Slack;
use resync_machines::limits::Meter;
use resync_machines::machine::{Body, Machine};
use resync_machines::terms::{Class, Side, Verdict};

use crate::counters::as_parikh;
use crate::counting::{misses_zero, stays_near};
use crate::crossings::Crossings;
use crate::displacement::displaced;
use crate::flaw::{Checked, Flaw, item, require};
use crate::format::{Alignment, Claim, Clauses, Graph, Invariant, Precision, Proof, Question, Within};
use crate::forms::{Letters, NONE, sorted_symbols};
use crate::graphs::Nearness;
use crate::patterns::Patterns;
use crate::search::{components, reach};
use crate::traces::traces;
use crate::verification::Checker;
use crate::weights::{Weighing, Weights};

const MOST_FRESH_SYMBOLS: usize = 10_000;

/// The machines of a comparison, over the representatives of the classes of letters.
pub struct Pair<'a> {
    pub symbols: Symbols,
    pub machines: [Letters; 2],
    /// All zero, unless the claim is about them.
    pub(crate) weights: [Weights; 2],
    /// What the machines were made from.
    pub sources: [Cow<'a, Transducer>; 2],
    /// What the given resynchronizer makes of each, if it is a rational one.
    images: Option<[Letters; 2]>,
    given: Option<&'a Body>,
    /// For each machine, the classes of letters that it ties its output to.
    ties: Vec<Ties>,
    sample: Sample,
}

impl<'a> Pair<'a> {
    /// `graph` is the counterexample of a no. Of machines with flags, only the runs on its input matter.
    pub fn new(
        machines: &[&'a Machine],
        claim: &Claim,
        graph: Option<&Graph>,
        meter: &mut Meter,
    ) -> Checked<Self> {
        let fresh = claim.fresh_symbols;
        require(
            [fresh]
                .into_iter()
                .chain(claim.representatives)
                .all(|count| (FEWEST..=MOST_FRESH_SYMBOLS).contains(&count)),
            "it has too few unknown symbols, or too many",
        )?;
        let given = machines.get(2).map(|given| &given.body);
        let named = machines.iter().skip(2).flat_map(|given| given.named_letters()).collect_vec();
        // A regular resynchronizer may tell any letters apart.
        let needs_all = matches!(given, Some(Body::Regular(_)))
            || matches!(claim.question, Question::Synth(Class::Parikh));
        let input = graph.filter(|_| !claim.kept_flags.is_empty()).map(|graph| graph.input.as_slice());
        let needs = Needs {
            flags: input.map_or(Flags::Kept(&claim.kept_flags), |input| Flags::OnInput { input, shown: &[] }),
            coverage: if needs_all { Coverage::All } else { Coverage::OneForEachClass },
            named: &named,
        };
        let open = explicit_pair([*item(machines, 0)?, *item(machines, 1)?], needs, meter)?;
        let gathers = machines.iter().all(|machine| machine.flagged().is_none());
        let sample = Sample { unknown: fresh, finite: claim.representatives, gathers };
        // The characters of a counterexample are classes of their own.
        let shown =
            graph.into_iter().flat_map(|graph| graph.input.iter().chain(&graph.output)).map(String::as_str);
        let named = named
            .iter()
            .copied()
            .chain(shown.filter(|name| sample.finite.is_some() && character(name).is_some()));
        let (universe, closed) = Universe::close_each(open, &named.collect_vec(), sample, meter)?;
        let [left, right] = closed.map(|mut own| {
            if claim.slack().is_some()
                && let Cow::Owned(apart) = own.with_weights_apart(meter)?
            {
                own = Cow::Owned(apart);
            }
            Ok::<_, Flaw>(own)
        });
        let closed = [left?, right?];
        let symbols = sorted_symbols(closed.iter().map(|machine| &machine.parts.symbols))?;
        let letters =
            [Letters::new(&closed[0], &symbols, meter)?, Letters::new(&closed[1], &symbols, meter)?];
        let images = match given {
            Some(Body::Rational(rational)) => Some([
                letters[0].image(rational, &symbols, meter)?,
                letters[1].image(rational, &symbols, meter)?,
            ]),
            _ => None,
        };
        let weights = closed
            .each_ref()
            .map(|own| claim.slack().map(|_| Weights::new(own, &symbols)).unwrap_or_default());
        Ok(Pair {
            symbols,
            machines: letters,
            weights,
            sources: closed,
            images,
            given,
            ties: universe.ties,
            sample,
        })
    }

    pub fn has_images(&self) -> bool {
        self.images.is_some()
    }

    pub fn is_one_way(&self) -> bool {
        self.machines.iter().all(|machine| machine.left_reading.is_empty())
    }

    /// The machine of `side`, and the one that is to contain it.
    pub fn direction(&self, side: Side) -> [&Letters; 2] {
        [&self.machines[side], &self.images.as_ref().unwrap_or(&self.machines)[side.other()]]
    }

    pub fn crossings(&self, side: Side, meter: &mut Meter) -> Checked<[Crossings; 2]> {
        let [left, right] = self.direction(side);
        Ok([Crossings::new(left, true, meter)?, Crossings::new(right, false, meter)?])
    }

    /// What `within` asks of the machines of [`Pair::direction`]. [`Within::UpTo`] stays for a regular resynchronizer.
    pub fn resolved(&self, within: Within) -> Checked<Within> {
        Ok(match (within, self.given) {
            (Within::UpTo, Some(&Body::Bound(measure, bound))) => Within::bound(measure, bound),
            (Within::UpTo, Some(Body::Rational(_))) if self.is_one_way() => Within::Traversal(0),
            (Within::UpTo, Some(Body::Regular(_))) => Within::UpTo,
            (Within::Any | Within::Delay(_) | Within::Lag(_) | Within::Traversal(_), None) => within,
            (Within::Weights(_) | Within::Best(_), None) => {
                if self.weights.iter().all(Weights::are_all_zero) { Within::Any } else { within }
            }
            _ => return Err(Flaw::WrongKind),
        })
    }

    /// The given resynchronizer. Read without its weights, it allows more.
    pub fn regular(&self) -> Checked<&'a Regular> {
        if let Some(Body::Regular(regular)) = self.given { Ok(regular) } else { Err(Flaw::WrongKind) }
    }

    pub fn word(&self, names: &[String]) -> Checked<Vec<u32>> {
        let symbol = |name: &String| self.symbols.find(name).map(|symbol| symbol.0);
        names
            .iter()
            .map(symbol)
            .collect::<Option<_>>()
            .ok_or(Flaw::Invalid("it has a symbol that no machine knows"))
    }
}

/// The bound of a claim of containment, if it has no resynchronizer but a bound.
fn within_of(claim: &Claim, machines: &[&Machine]) -> Option<Within> {
    let (Question::Subset(within) | Question::Equiv(within)) = claim.question else { return None };
    match machines.get(2).map(|given| &given.body) {
        None => Some(within),
        Some(&Body::Bound(measure, bound)) => Some(Within::bound(measure, bound)),
        Some(_) => None,
    }
}

pub(crate) fn is_real_time(machine: &Letters, meter: &mut Meter) -> Checked<bool> {
    let next = |&state: &u32| machine.arcs[state as usize].iter().map(|arc| arc.to).collect();
    let reached = reach(machine.initial.iter().copied(), next, meter)?;
    let silent =
        machine.edges().filter(|(from, arc)| arc.read == NONE && reached.contains(from)).collect_vec();
    let component =
        components(machine.arcs.len(), silent.iter().map(|(from, arc)| (*from as usize, arc.to as usize)));
    Ok(silent
        .iter()
        .all(|(from, arc)| arc.write == NONE || component[*from as usize] != component[arc.to as usize]))
}

impl Checker<'_, '_> {
    pub(crate) fn comparison(&mut self, claim: &Claim, proofs: &[Proof], machines: &[&Machine]) -> Checked {
        let (first, is_yes) = (item(proofs, 0)?, claim.verdict == Verdict::Yes);
        let counterexample = match first {
            Proof::Graph(graph) if !is_yes => Some(graph),
            _ => None,
        };
        // As letters, flags would change a lag or a resynchronizer.
        let is_by_delay = |within: Within| {
            matches!(within, Within::Any | Within::Delay(_) | Within::Traversal(0))
                || within.slack().is_some()
        };
        require(
            claim.kept_flags.is_empty()
                || counterexample.is_some()
                || may_keep_flags(machines) && within_of(claim, machines).is_some_and(is_by_delay),
            "its claim does not allow flags to be taken as letters",
        )?;
        let pair = &Pair::new(machines, claim, counterexample, self.meter)?;
        let (within, sides) = match claim.question {
            Question::Subset(Within::Best(_)) => return Err(Flaw::WrongKind),
            Question::Subset(within) => (pair.resolved(within)?, 1),
            Question::Equiv(within) => (pair.resolved(within)?, 2),
            Question::Synth(class) => return self.synthesis(pair, class, claim, proofs),
            _ => return Err(Flaw::WrongKind),
        };
        require(claim.least.is_none(), "it claims a least bound where none is asked for")?;
        match first {
            _ if is_yes => Side::BOTH[..sides]
                .iter()
                .try_for_each(|&side| self.containment(pair, side, within, item(proofs, side as usize)?)),
            Proof::Graph(graph) if graph.side < sides => match within.slack() {
                Some(slack) => self.heavier(pair, graph, within, slack),
                None => self.mismatch(pair, graph, within),
            },
            _ => self.note_unchecked(first),
        }
    }

    fn synthesis(&mut self, pair: &Pair, class: Class, claim: &Claim, proofs: &[Proof]) -> Checked {
        let first = item(proofs, 0)?;
        pair.resolved(Within::Any)?;
        match (claim.verdict, first) {
            (
                Verdict::Yes,
                Proof::Invariant(Invariant { alignment: Alignment::Output, .. })
                | Proof::Clauses(Clauses { alignment: Alignment::Output, .. }),
            ) => {
                return Err(Flaw::WrongKind);
            }
            (Verdict::Yes, Proof::Crossings { near: None, .. }) if class != Class::Parikh => {
                return Err(Flaw::WrongKind);
            }
            (Verdict::Yes, Proof::Traces(invariant)) if invariant.bound > 0 => return Err(Flaw::WrongKind),
            (
                Verdict::Yes,
                Proof::Exploration(_)
                | Proof::Crossings { .. }
                | Proof::Traces(_)
                | Proof::Displaced { .. }
                | Proof::Interleaving { .. }
                | Proof::Jumps,
            ) if class == Class::Rational => {
                return Err(Flaw::WrongKind);
            }
            (Verdict::Yes, _) => {
                self.containment(pair, Side::Left, claim.least.unwrap_or(Within::Any), first)?
            }
            (_, Proof::Graph(graph)) if graph.side == 0 => self.mismatch(pair, graph, Within::Any)?,
            (_, Proof::Family { parts, precision, potentials })
                if pair.is_one_way() && class != Class::Parikh =>
            {
                let is_enough = class == Class::Rational
                    || is_real_time(&pair.machines[0], self.meter)?
                        && is_real_time(&pair.machines[1], self.meter)?;
                require(
                    is_enough,
                    "unbounded lag refutes a regular resynchronizer only for real-time machines",
                )?;
                self.drifting_family(pair, parts, *precision, potentials)?;
            }
            (_, &Proof::Crossings { precision, .. }) if class == Class::Regular => {
                // The right machine has one graph for each pair, and cycles of both signs carry it away.
                let [left, right] = self.agreeing(pair, Side::Left, precision)?;
                require(right.is_unambiguous(self.meter)?, "the right machine is ambiguous")?;
                let product = as_parikh(&left.marked_product(&right, false, self.meter)?);
                self.parikh(&product, Question::Regular, Verdict::No, item(proofs, 1)?)?;
            }
            _ => self.note_unchecked(first)?,
        }
        match (claim.least.and_then(Within::tighter), proofs.get(1)) {
            (None, _) => Ok(()),
            (Some(tighter), Some(Proof::Graph(graph))) if graph.side == 0 => {
                self.mismatch(pair, graph, tighter)
            }
            (Some(_), other) => self.note_unchecked(other.ok_or(Flaw::WrongKind)?),
        }
    }

    pub fn containment(&mut self, pair: &Pair, side: Side, within: Within, proof: &Proof) -> Checked {
        // Within delay d an input letter is compared with 2d + 1 output letters, so one more symbol stands for all.
        let (mut window, ties) = (None, pair.ties[side.other() as usize]);
        let weighing = Weighing {
            weights: side.first(pair.weights.each_ref()),
            slack: within.slack().unwrap_or(Slack(0)),
            symbols: &pair.symbols,
        };
        match proof {
            &Proof::Invariant(Invariant { alignment, bound, .. })
            | &Proof::Clauses(Clauses { alignment, bound, .. })
                if pair.is_one_way() =>
            {
                // Neither lag nor traversal exceeds delay.
                let is_near = match within {
                    Within::Any => true,
                    Within::Delay(most) | Within::Traversal(most) => {
                        alignment == Alignment::Input && bound <= most
                    }
                    Within::Lag(most) => alignment != Alignment::Output && bound <= most,
                    Within::Weights(_) | Within::Best(_) => alignment == Alignment::Input,
                    Within::UpTo | Within::Counter(_) => false,
                };
                require(is_near, "its invariant allows more than the claim")?;
                match proof {
                    Proof::Invariant(invariant) => self.invariant(pair.direction(side), weighing, invariant),
                    Proof::Clauses(clauses) if within.slack().is_none() => {
                        self.clauses(pair.direction(side), clauses)
                    }
                    _ => Err(Flaw::WrongKind),
                }?;
                // With the tapes swapped, a second copy of a letter looks one further back.
                let further = u128::from(alignment == Alignment::Output && ties.finite);
                window = (alignment != Alignment::Lockstep).then(|| 2 * u128::from(bound) + 2 + further);
            }
            Proof::Traces(invariant) if invariant.alignment == Alignment::Input => {
                let is_near =
                    within == Within::Any || matches!(within, Within::Traversal(_)) && invariant.bound == 0;
                require(is_near, "its invariant allows more than the claim")?;
                let ([left, right], _) = traces(pair.direction(side), pair.symbols.id_limit(), self.meter)?;
                let none = Weights::default();
                self.invariant([&left, &right], Weighing { weights: [&none; 2], ..weighing }, invariant)?;
                window = Some(2 * u128::from(invariant.bound) + 2);
            }
            &Proof::Displaced { cells, ref invariant }
                if invariant.alignment == Alignment::Input && invariant.bound == 0 =>
            {
                let is_near = within == Within::Any
                    || matches!(within, Within::Traversal(most) if u64::from(cells) <= most);
                require(is_near, "its traversal is more than the claim allows")?;
                let ([left, right], _) =
                    displaced(pair.direction(side), pair.symbols.id_limit(), cells, self.meter)?;
                let none = Weights::default();
                self.invariant([&left, &right], Weighing { weights: [&none; 2], ..weighing }, invariant)?;
            }
            Proof::Jumps if matches!(within, Within::Any | Within::Traversal(_)) => {
                self.jumps(pair.direction(side))?;
                window = Some(2);
            }
            &Proof::Interleaving { widths } => {
                let is_near = |width: u64| {
                    within == Within::Any || matches!(within, Within::Traversal(most) if width <= most)
                };
                require(widths.into_iter().all(is_near), "its traversal is more than the claim allows")?;
                self.interleaving(pair.direction(side), widths)?;
                window = (widths == [0; 2]).then_some(2);
            }
            Proof::SameLabels(proof)
                if pair.is_one_way() && !matches!(within, Within::UpTo | Within::Counter(_)) =>
            {
                require(
                    within.slack().is_none() || !proof.without_epsilon && !proof.backwards,
                    "its machines have lost their weights",
                )?;
                self.same_labels(pair.direction(side), weighing.weights, proof)?;
                window = Some(2);
            }
            Proof::Exploration(own) if pair.is_one_way() && within.slack().is_none() => {
                let regular = own.as_ref().map_or_else(|| pair.regular(), Ok)?;
                require(!regular.has_weights, "it ignores the weights of the resynchronizer")?;
                self.explore(pair.direction(side), &Patterns::new(regular, &pair.symbols))?;
                if own.is_some() && within != Within::Any {
                    self.trust("that the resynchronizer in the certificate allows no more than the claim");
                }
            }
            &Proof::Crossings { precision, near } if within == Within::Any => {
                let [left, right] = self.agreeing(pair, side, precision)?;
                if let Some(near) = near {
                    let product = left.marked_product(&right, false, self.meter)?;
                    require(stays_near(&product, near, self.meter)?, "the origins may drift apart")?;
                }
                // Two outputs that differ do so over two letters of a class.
                window = Some(FEWEST as u128);
            }
            _ => return self.note_unchecked(proof),
        }
        let is_short = |count: usize| window.is_none_or(|window| window > count as u128);
        if ties.unknown && is_short(pair.sample.unknown) {
            self.trust(format!(
                "that what holds over {} unknown symbols holds over all",
                pair.sample.unknown
            ));
        }
        if let Some(count) = pair.sample.finite.filter(|&count| ties.finite && is_short(count)) {
            self.trust(format!("that what holds over {count} letters of each class holds over all"));
        }
        Ok(())
    }

    /// The runs of both machines, once those of `side` are known to have partners, and all partners to agree.
    fn agreeing(&mut self, pair: &Pair, side: Side, precision: Precision) -> Checked<[Crossings; 2]> {
        let [left, right] = pair.crossings(side, self.meter)?;
        require(left.has_domain_within(&right, self.meter)?, "the other machine rejects an input")?;
        let clashes = left.marked_product(&right, true, self.meter)?;
        require(misses_zero(&clashes, 1, precision, self.meter)?, "two outputs may clash")
            .map(|()| [left, right])
    }

    fn mismatch(&mut self, pair: &Pair, graph: &Graph, within: Within) -> Checked {
        let (input, output, origins) = (pair.word(&graph.input)?, pair.word(&graph.output)?, &graph.origins);
        require(
            origins.len() == output.len() && origins.iter().all(|&origin| origin <= input.len() + 1),
            "its origins are no positions",
        )?;
        let patterns = (within == Within::UpTo)
            .then(|| Ok::<_, Flaw>(Patterns::new(pair.regular()?, &pair.symbols)))
            .transpose()?;
        let near = match (within, &patterns) {
            (_, Some(patterns)) => Nearness::Regular(patterns),
            (Within::Delay(bound), _) if pair.is_one_way() => Nearness::Delay(bound),
            (Within::Lag(bound), _) if pair.is_one_way() => Nearness::Lag(bound),
            (Within::Traversal(bound), _) => Nearness::Traversal(bound),
            (Within::Any, _) => Nearness::Any,
            _ => return Err(Flaw::WrongKind),
        };
        let side = *item(&Side::BOTH, graph.side)?;
        let [own, other] = pair.direction(side);
        let mut has = |machine, near| self.has(machine, [&input, &output], origins, near);
        require(has(own, Nearness::Traversal(0))?, "its machine lacks the counterexample")?;
        require(
            has(&pair.machines[side.other()], Nearness::Any)? != graph.lacks_pair,
            "it is wrong on whether the other machine has the pair",
        )?;
        require(
            graph.lacks_pair && pair.images.is_none() || !has(other, near)?,
            "the other machine matches the counterexample",
        )
    }
}
