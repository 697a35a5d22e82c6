//! Parikh images, where the right machine tells no letters apart. Only the lengths of the words then matter, and not the
//! order in which a head writes, so crossing sequences serve as a one-way machine.

use std::borrow::Cow;

use hashbrown::HashSet;
use itertools::Itertools;
use resync_machines::{LetterMachine, Meter, OriginGraph, Stop};

use super::Problem;
use super::short_inputs::on_input;
use crate::context::Context;
use crate::oneway::unary::Images;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::GRAPHS_OF_A_CANDIDATE;
use crate::twoway::crossing::Crossings;
use crate::twoway::visits::Words;

/// The ways to merge and erase letters that are yet to be tried.
#[derive(Default)]
pub struct CountedLetters(Option<Vec<Images>>);

impl Strategy<Problem<'_>> for CountedLetters {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let untried = match &mut self.0 {
            Some(untried) => untried,
            None => {
                let Some([left, right]) = in_one_pass(problem, context)? else { return Ok(Status::Finished) };
                self.0.insert(Images::all(&left, &right, context)?)
            }
        };
        context.announce("comparing the Parikh images".to_owned());
        while let Some(images) = untried.last_mut() {
            let Some(run) = images.unmatched_run(context)? else {
                return Ok(Status::Decided(Decision::Holds(Method::Images)));
            };
            untried.pop();
            let input = OriginGraph::of_run(run).input;
            if let Some(status) = on_input(&input, GRAPHS_OF_A_CANDIDATE, problem, context)? {
                return Ok(status);
            }
        }
        Ok(Status::Finished)
    }
}

/// One-way machines that write the same letters in another order: all that the left one does, and some of what the
/// right one does.
fn in_one_pass<'a>(
    problem: &mut Problem<'a>,
    context: &mut Context,
) -> Result<Option<[Cow<'a, LetterMachine>; 2]>, Stop> {
    let [left, right] = problem.machines;
    let left = if left.is_one_way() {
        Cow::Borrowed(&left.letters)
    } else {
        let Some(crossings) = problem.all_graphs(context)? else { return Ok(None) };
        Cow::Owned(crossings.in_one_pass(context)?)
    };
    let right = if right.is_one_way() {
        Cow::Borrowed(&right.letters)
    } else if !writes_alike(&right.letters, &left, context)? {
        return Ok(None);
    } else {
        let crossings = Crossings::with_words(right, Words::AllBounded, problem.symbols.id_limit(), context)?;
        Cow::Owned(crossings.in_one_pass(context)?)
    };
    Ok(Some([left, right]))
}

/// Where `right` can write one of the letters that `left` writes, can it write each? This must hold of the head's own
/// arcs. In one pass, a machine that writes `a` in its first sweep or `b` in its second would seem to have the choice.
fn writes_alike(right: &LetterMachine, left: &LetterMachine, meter: &mut Meter) -> Result<bool, Stop> {
    meter.tick(left.graph.arcs().len() + right.graph.arcs().len())?;
    let letters: HashSet<_> =
        left.graph.arcs().iter().map(|arc| arc.write).filter(|letter| letter.is_letter()).collect();
    let writing = right.graph.edges().filter(|(_, arc)| letters.contains(&arc.write)).unique();
    Ok(writing
        .counts_by(|(from, arc)| (from, arc.read, arc.to))
        .into_values()
        .all(|count| count == letters.len()))
}
