//! Questions in which a machine is two-way, or the resynchronizer is a regular or Parikh one.

use super::transducers::OTHER_OUTPUTS;
use super::{Class, Relation, Tolerance};
use crate::answer::{
    Answer, Family, FamilyPart, Mismatch, Outputs, Reason, Side, Size, Stats, Verdict, Witness,
};
use crate::budget::{Budget, Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::machine::run::{Distinct, Listing};
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;
use crate::machine::twoway::TwoWay;
use crate::machine::{Body, Machine};
use crate::twoway::containment::refutation;
use crate::twoway::crossing::Crossings;
use crate::twoway::synthesis::{Synthesis, synthesize};

pub fn compare(machines: [&Machine; 2], relation: Relation, budget: &Budget) -> Result<Answer, Error> {
    let transducers = [machines[0].transducer()?, machines[1].transducer()?];
    let refusal = match relation {
        Relation::Synth(Class::Rational) => Some((
            ErrorKind::Usage,
            "a rational resynchronizer is for one-way machines; ask for a regular or a Parikh one",
        )),
        Relation::Subset(tolerance) | Relation::Equiv(tolerance) => match tolerance {
            Tolerance::Any => None,
            Tolerance::Delay(_) | Tolerance::Lag(_) => {
                Some((ErrorKind::Usage, "delay and lag are for one-way machines, and this one is two-way"))
            }
            _ => Some((ErrorKind::Unsupported, "the origins of two-way machines cannot be compared yet")),
        },
        Relation::Synth(_) => None,
    };
    let has_wildcards = transducers.iter().any(|transducer| transducer.parts.has_wildcards);
    if let Some((kind, message)) = refusal.or(has_wildcards
        .then_some((ErrorKind::Unsupported, "wildcards need one-way machines and rational resynchronizers")))
    {
        return Err(machines[usize::from(transducers[0].is_one_way())].error(kind, message));
    }
    let (meter, mut tried) = (&mut budget.meter(), None);
    let answer = decide(transducers, relation, &mut tried, meter).or_else(|stop| {
        let explored = tried.map(|length| format!("; the containing machine is not functional, and no input of up to {length} letters showed a counterexample"));
        Answer::stopped(stop, "", &explored.unwrap_or_default(), meter)
    })?;
    Ok(Answer {
        stats: Stats::new(
            "crossing sequences".to_owned(),
            transducers.map(Size::of).into(),
            meter.steps(),
            &meter.usage,
            budget,
        ),
        ..answer
    })
}

fn decide(
    transducers: [&Transducer; 2],
    relation: Relation,
    tried: &mut Option<usize>,
    meter: &mut Meter,
) -> Result<Answer, Stop> {
    let mut symbols = Symbols::default();
    let mut form = |transducer: &Transducer| {
        TwoWay::new(transducer, &symbols.absorb(&transducer.parts.symbols, "")?, meter)
    };
    let machines = [form(transducers[0])?, form(transducers[1])?];
    let crossings = [
        Crossings::new(&machines[0], symbols.id_limit(), meter)?,
        Crossings::new(&machines[1], symbols.id_limit(), meter)?,
    ];
    let sides = crossings.each_ref();

    if let Some((side, graph)) = refutation(sides, matches!(relation, Relation::Equiv(_)), tried, meter)? {
        // The verdict stands even if there is no time left to illustrate it.
        let other = machines[1 - side]
            .run(&graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter)
            .unwrap_or(Listing { graphs: Vec::new(), complete: false });
        return Ok(Answer::no(
            Reason::Pair,
            Witness::Mismatch(Mismatch::new(side, graph, Outputs::new(&other, &symbols), None, &symbols)),
        ));
    }
    let Relation::Synth(class) = relation else { return Ok(Answer::new(Verdict::Yes, None)) };
    // Runs that differ by a loop write nothing there, so they have one origin graph.
    let is_right_ambiguous = sides[1].two_runs(meter)?.is_some();
    let undecided = || {
        Answer::unknown("the left machine is contained in the right one, but that is ambiguous, and synthesis is decided for unambiguous ones".to_owned())
    };
    if is_right_ambiguous && class == Class::Parikh {
        return Ok(undecided());
    }
    Ok(match synthesize(sides, class == Class::Parikh, &symbols, meter)? {
        Synthesis::Found(regular) => {
            Answer { resynchronizer: Some(Body::Regular(regular).into()), ..Answer::new(Verdict::Yes, None) }
        }
        // Another run of the right machine may stay near.
        Synthesis::Crosses(_) if is_right_ambiguous => undecided(),
        Synthesis::Crosses(family) => {
            let parts = family.pieces.iter().map(|piece| FamilyPart {
                input: symbols.spell(&piece.items),
                output: None,
                pump: piece.is_pumped,
            });
            Answer::no(
                Reason::Unbounded,
                Witness::Family(Family::new(Some(Side::Left), parts.collect(), "traversal", family.needs)),
            )
        }
    })
}
