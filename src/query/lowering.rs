//! From a question to what the procedures take. A question that cannot be asked is refused here.

use resync_engine::comparison::{Comparison, Route};
use resync_engine::counter::parikh::ambiguous_word;
use resync_engine::strategy::Goal;
use resync_machines::kinds::counter::{Oca, Parikh};
use resync_machines::kinds::intersection::Intersection;
use resync_machines::kinds::weights::Slack;
use resync_machines::{Body, Class, Error, ErrorKind, Machine, Measure, Meter, Side};

use super::resynchronizers::{NO_WILDCARDS, Resynchronizer, is_for_one_way};
use super::{Question, Tolerance};

pub enum Lowered<'a> {
    Comparison(Comparison<'a>),
    /// Of the lightest outputs, which are the same if this comparison of the weights holds.
    Best(Comparison<'a>),
    Nonempty(&'a Parikh),
    Intersection(&'a Intersection),
    /// It is unambiguous.
    Regular(&'a Parikh),
    Bounded(&'a Oca),
}

/// What a comparison asks for.
enum Demand<'a> {
    Within(Tolerance<'a>),
    Resynchronizer(Class),
}

pub fn lower<'a>(question: Question<'a>, meter: &mut Meter) -> Result<Lowered<'a>, Error> {
    let (pair, directions, demand) = match question {
        Question::Subset(_, Tolerance::Best(_)) => {
            let message = "lightest outputs are compared in both directions; ask for equivalence";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        Question::Subset(pair, tolerance) => (pair, &[Side::Left][..], Demand::Within(tolerance)),
        Question::Equiv(pair, tolerance) => (pair, &Side::BOTH[..], Demand::Within(tolerance)),
        Question::Synth(pair, class) => (pair, &[Side::Left][..], Demand::Resynchronizer(class)),
        Question::Nonempty(machine) => {
            return match &machine.0.body {
                Body::Intersection(automata) => Ok(Lowered::Intersection(automata)),
                _ => parikh_of(&machine.0).map(Lowered::Nonempty),
            };
        }
        Question::Regular(machine) => return unambiguous(&machine.0, meter).map(Lowered::Regular),
        Question::Bounded(machine) => {
            let Body::Oca(oca) = &machine.0.body else {
                return Err(machine.0.is_not("a one-counter automaton"));
            };
            return Ok(Lowered::Bounded(oca));
        }
    };
    let is_best = matches!(demand, Demand::Within(Tolerance::Best(_)));
    let comparison = comparison(pair.map(|machine| &*machine.0), directions, demand, meter)?;
    Ok(if is_best && matches!(comparison.goal, Goal::Weights(_)) {
        Lowered::Best(comparison)
    } else {
        Lowered::Comparison(comparison)
    })
}

fn comparison<'a>(
    machines: [&'a Machine; 2],
    directions: &'static [Side],
    demand: Demand<'a>,
    meter: &mut Meter,
) -> Result<Comparison<'a>, Error> {
    machines.iter().try_for_each(|machine| machine.as_written().map(drop))?;
    let two_way = machines.into_iter().find(|machine| machine.is_two_way());
    let refusal = |message| two_way.map_or(Ok(()), |machine| Err(machine.error(ErrorKind::Usage, message)));
    let for_one_way = |measure, bound| {
        refusal("delay and lag are for one-way machines, and this one is two-way")
            .map(|()| Goal::Within(measure, bound))
    };
    let mut rational = None;
    let goal = match demand {
        Demand::Resynchronizer(Class::Rational) => {
            refusal("a rational resynchronizer is for one-way machines; ask for a regular or a Parikh one")?;
            Goal::Resynchronizer(Class::Rational)
        }
        Demand::Resynchronizer(class) => Goal::Resynchronizer(class),
        Demand::Within(Tolerance::Any) => Goal::Pairs,
        Demand::Within(Tolerance::Weights(tolerance) | Tolerance::Best(tolerance)) => {
            let slack = Slack::new(tolerance)?;
            machines.into_iter().try_for_each(Machine::check_weights)?;
            if machines.into_iter().any(Machine::has_weights) { Goal::Weights(slack) } else { Goal::Pairs }
        }
        Demand::Within(Tolerance::Origin) if two_way.is_some() => Goal::Within(Measure::Traversal, 0),
        Demand::Within(Tolerance::Origin) => Goal::Within(Measure::Delay, 0),
        Demand::Within(Tolerance::Delay(bound)) => for_one_way(Measure::Delay, bound)?,
        Demand::Within(Tolerance::Lag(bound)) => for_one_way(Measure::Lag, bound)?,
        Demand::Within(Tolerance::Traversal(bound)) => Goal::Within(Measure::Traversal, bound),
        Demand::Within(Tolerance::UpTo(given)) => match Resynchronizer::checked(&given.0, meter)? {
            Resynchronizer::Regular(regular, _) | Resynchronizer::Parikh(regular) => Goal::UpTo(regular),
            Resynchronizer::Bound(Measure::Traversal, bound) => Goal::Within(Measure::Traversal, bound),
            _ if two_way.is_some() => return Err(is_for_one_way(&given.0)),
            Resynchronizer::Bound(measure, bound) => Goal::Within(measure, bound),
            Resynchronizer::Rational(checked) => {
                rational = Some(checked);
                Goal::Within(Measure::Delay, 0)
            }
        },
    };
    if two_way.is_none() && !matches!(goal, Goal::UpTo(_) | Goal::Resynchronizer(Class::Parikh)) {
        return Ok(Comparison { machines, directions, goal, route: Route::OneWay(rational) });
    }
    if let Some(machine) = machines.into_iter().find(|machine| machine.has_wildcards()) {
        return Err(machine.error(ErrorKind::Unsupported, NO_WILDCARDS));
    }
    Ok(Comparison { machines, directions, goal, route: Route::TwoWay })
}

fn parikh_of(machine: &Machine) -> Result<&Parikh, Error> {
    let Body::Parikh(parikh) = &machine.body else { return Err(machine.is_not("a Parikh automaton")) };
    Ok(parikh)
}

fn unambiguous<'a>(machine: &'a Machine, meter: &mut Meter) -> Result<&'a Parikh, Error> {
    let parikh = parikh_of(machine)?;
    let Some(word) = ambiguous_word(parikh, meter)? else { return Ok(parikh) };
    let input = parikh.automaton.symbols.spell(&word);
    let message =
        format!("regularity is decided for unambiguous automata, and the word {input:?} has two runs");
    let mut error = machine.error(ErrorKind::Ambiguous, message);
    error.input = Some(input.into());
    Err(error)
}
