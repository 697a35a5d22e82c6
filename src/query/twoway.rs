//! Questions in which a machine is two-way, or the resynchronizer is a regular or Parikh one.

use super::resynchronizers::{NO_WILDCARDS, Resynchronizer, refuse_markers};
use super::transducers::OTHER_OUTPUTS;
use super::{Class, Relation, Tolerance};
use crate::answer::{
    Answer, Family, FamilyPart, Mismatch, Outputs, Reason, Side, Size, Stats, Verdict, Witness,
};
use crate::budget::{Budget, Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::machine::regular::Regular;
use crate::machine::run::{Distinct, Listing};
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;
use crate::machine::twoway::TwoWay;
use crate::machine::{Body, Machine};
use crate::oneway::containment::Counterexample;
use crate::regular::patterns::Numbered;
use crate::twoway::containment::{self, Comparison};
use crate::twoway::crossing::Crossings;
use crate::twoway::origins::{Allowance, Origins, Progress, counterexample};
use crate::twoway::synthesis::{Synthesis, synthesize};

pub const BY_CROSSINGS: &str = "crossing sequences";

/// What is asked of the machines.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Pairs,
    Resynchronizer(Class),
    Within(u64),
    UpTo(&'a Regular),
}

pub fn compare(machines: [&Machine; 2], relation: Relation, budget: &Budget) -> Result<Answer, Error> {
    let transducers = [machines[0].transducer()?, machines[1].transducer()?];
    let refusal =
        |kind, message| Err(machines[usize::from(transducers[0].is_one_way())].error(kind, message));
    let meter = &mut budget.meter();
    let goal = match (relation, relation.tolerance()) {
        (Relation::Synth(Class::Rational), _) => {
            return refusal(
                ErrorKind::Usage,
                "a rational resynchronizer is for one-way machines; ask for a regular or a Parikh one",
            );
        }
        (Relation::Synth(class), _) => Goal::Resynchronizer(class),
        (_, None | Some(Tolerance::Any)) => Goal::Pairs,
        (_, Some(Tolerance::Delay(_) | Tolerance::Lag(_))) => {
            return refusal(
                ErrorKind::Usage,
                "delay and lag are for one-way machines, and this one is two-way",
            );
        }
        (_, Some(Tolerance::Origin)) => Goal::Within(0),
        (_, Some(Tolerance::Traversal(bound))) => Goal::Within(bound),
        (_, Some(Tolerance::UpTo(machine))) => match Resynchronizer::checked(machine, meter) {
            Ok(Resynchronizer::Regular(regular, _)) => Goal::UpTo(regular),
            Ok(Resynchronizer::Traversal(bound)) => Goal::Within(bound),
            Ok(_) => return Err(machine.is_for_one_way()),
            Err(error) if error.kind == ErrorKind::Exhausted => {
                return Ok(Answer::unknown(format!(
                    "{} while the resynchronizer was being checked",
                    error.message
                )));
            }
            Err(error) => return Err(error),
        },
    };
    if let Some(side) = transducers.iter().position(|transducer| transducer.parts.has_wildcards) {
        return Err(machines[side].error(ErrorKind::Unsupported, NO_WILDCARDS));
    }
    if matches!(goal, Goal::Resynchronizer(_)) {
        let parts = &transducers[0].parts;
        refuse_markers(
            machines[0],
            transducers[0].input_letters().into_iter().map(|letter| parts.symbols.name(letter)),
        )?;
    }
    let directions = if matches!(relation, Relation::Equiv(_)) { &[0, 1][..] } else { &[0] };
    let mut work = Work::default();
    let answer =
        Pair::new(transducers, meter).and_then(|pair| pair.decide(goal, directions, &mut work, meter));
    let answer = answer.or_else(|stop| {
        let explored = work.progress.iter().find(|progress| !progress.is_proved).map(Progress::describe);
        Answer::stopped(stop, "", &explored.unwrap_or_default(), meter)
    })?;
    let method = if work.has_jumped { "jumps between output letters" } else { BY_CROSSINGS };
    let stats =
        Stats::new(method.to_owned(), transducers.map(Size::of).into(), meter.steps(), &meter.usage, budget);
    Ok(Answer { stats, ..answer })
}

struct Pair {
    machines: [TwoWay; 2],
    symbols: Symbols,
}

#[derive(Default)]
struct Work {
    has_jumped: bool,
    progress: [Progress; 2],
}

impl Pair {
    fn new(transducers: [&Transducer; 2], meter: &mut Meter) -> Result<Pair, Stop> {
        TwoWay::side_by_side(transducers, meter).map(|(machines, symbols)| Pair { machines, symbols })
    }

    fn decide(
        &self,
        goal: Goal,
        directions: &[usize],
        work: &mut Work,
        meter: &mut Meter,
    ) -> Result<Answer, Stop> {
        let (numbered, mut open) = (self.numbered(goal, meter)?, directions.to_vec());
        let allowance = match (goal, &numbered) {
            (_, Some(numbered)) => Allowance::Regular(numbered),
            (Goal::Within(bound), _) => Allowance::Traversal(bound),
            _ => {
                if let Some(answer) = self.as_functions(goal, &mut open, meter)? {
                    return Ok(answer);
                }
                Allowance::Traversal(u64::MAX)
            }
        };
        work.has_jumped = !open.is_empty();
        let questions = [0, 1].map(|side| {
            let machines = [&self.machines[side], &self.machines[1 - side]];
            open.contains(&side).then_some(Origins { machines, symbols: &self.symbols, allowance })
        });
        Ok(match counterexample(&questions, &mut work.progress, meter)? {
            Some((side, found)) => self.refuted(side, found, numbered.is_none(), meter),
            None if matches!(goal, Goal::Resynchronizer(_)) => {
                Answer::within_traversal(work.progress[0].traversal())
            }
            None => Answer::new(Verdict::Yes, None),
        })
    }

    fn numbered(&self, goal: Goal, meter: &mut Meter) -> Result<Option<Numbered>, Stop> {
        let Goal::UpTo(regular) = goal else { return Ok(None) };
        Numbered::new(regular, &self.symbols, meter).map(Some)
    }

    /// What the procedures for functional machines can tell. `open` loses the directions that they prove.
    fn as_functions(
        &self,
        goal: Goal,
        open: &mut Vec<usize>,
        meter: &mut Meter,
    ) -> Result<Option<Answer>, Stop> {
        let crossings = [
            Crossings::new(&self.machines[0], self.symbols.id_limit(), meter)?,
            Crossings::new(&self.machines[1], self.symbols.id_limit(), meter)?,
        ];
        let sides = crossings.each_ref();
        match containment::compare(sides, open, meter)? {
            Comparison::Refuted((side, graph)) => {
                return Ok(Some(self.refuted(side, Counterexample { graph, nearest: None }, false, meter)));
            }
            Comparison::Open(unproved) => *open = unproved,
        }
        let (Goal::Resynchronizer(class), []) = (goal, open.as_slice()) else { return Ok(None) };
        // Runs that differ by a loop write nothing there, so they have one origin graph.
        let is_right_ambiguous = sides[1].two_runs(meter)?.is_some();
        // Weights would pair a target with the sources of all the right machine's runs, and those may be unboundedly many.
        let has_weights = class == Class::Parikh && !is_right_ambiguous;
        Ok(match synthesize(sides, has_weights, &self.symbols, meter)? {
            Synthesis::Found(regular) => {
                let regular = Regular { has_weights: class == Class::Parikh, ..regular };
                Some(Answer {
                    resynchronizer: Some(Body::Regular(regular).into()),
                    ..Answer::new(Verdict::Yes, None)
                })
            }
            // Another run of the right machine may stay near.
            Synthesis::Crosses(_) if is_right_ambiguous => {
                open.push(0);
                None
            }
            Synthesis::Crosses(family) => {
                let parts = family.pieces.iter().map(|piece| FamilyPart {
                    input: self.symbols.spell(&piece.items),
                    output: None,
                    pump: piece.is_pumped,
                });
                let family = Family::new(Some(Side::Left), parts.collect(), "traversal", family.needs);
                Some(Answer::no(Reason::Unbounded, Witness::Family(family)))
            }
        })
    }

    fn refuted(
        &self,
        side: usize,
        Counterexample { graph, nearest }: Counterexample,
        is_measured: bool,
        meter: &mut Meter,
    ) -> Answer {
        let needs = nearest.as_ref().map(|run| run.distance).filter(|_| is_measured);
        let (reason, other) = match nearest {
            Some(run) => (Reason::Origin, Listing { graphs: vec![run.graph], complete: false }),
            None => {
                // The verdict stands even if there is no time left to illustrate it.
                let listing =
                    self.machines[1 - side].run(&graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter);
                (Reason::Pair, listing.unwrap_or(Listing { graphs: Vec::new(), complete: false }))
            }
        };
        let other = Outputs::new(&other, &self.symbols);
        Answer::no(reason, Witness::Mismatch(Mismatch::new(side, graph, other, needs, &self.symbols)))
    }
}
