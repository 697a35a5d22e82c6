//! Makes certificates, whose format and checker are the crate `resync-checker`.
//!
//! The outcome of a query says how it was proved. That one procedure runs again, on the checker's forms of the
//! machines, and this time keeps what it finds. Where a proof has a parameter, the checker tells which value will do.

mod counters;
mod intersection;
mod invariants;
mod partition;
#[cfg(test)]
mod tests;
mod transducers;
mod twoway;

use resync_checker::counters::family::Runs;
use resync_checker::fingerprint::fingerprint;
use resync_checker::flaw::{Checked, Flaw};
use resync_checker::format::{self, Certificate, Claim, Precision, Proof, Within};
use resync_checker::rules::Rule;
use resync_checker::verification::{self, Verification};
use resync_encodings::{Dump, Encoding, Network};
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::counter::boundedness::Boundedness;
use resync_engine::counter::coarse;
use resync_engine::outcome::Outcome;
use resync_machines::forms::explicit::features;
use resync_machines::kinds::weights::Slack;
use resync_machines::limits::Limits;
use resync_machines::{Error, Metered, Stop, machine};

use crate::answer::Answer;
use crate::machine::Machine;
use crate::query::{Query, Question, Tolerance};

/// Does the [`Certificate`] in `json` prove its answer for `machines`? They come in the order of the query,
/// with a given resynchronizer last. A damaged certificate is no error: it is rejected.
pub fn verify(json: &[u8], machines: &[&Machine], budget: &Budget) -> Result<Verification, Error> {
    let machines: Vec<_> = machines.iter().map(|machine| &*machine.0).collect();
    verification::verify(json, &machines, partition::partition, &mut budget.meter())
}

struct Issuer<'a> {
    query: &'a Query<'a>,
    machines: Vec<&'a machine::Machine>,
    has_called_a_solver: bool,
    claim: Claim,
    context: Context<'a>,
}

impl Query<'_> {
    /// A certificate for `answer`, which this query has given. It takes about twice the work of the answer.
    /// A part that `budget` does not suffice for is marked as unproved.
    pub fn certify(&self, answer: &Answer, budget: &Budget) -> Result<Certificate, Error> {
        let machines: Vec<_> = self.machines().into_iter().map(|machine| &*machine.0).collect();
        let (kept_flags, representatives) = match &*answer.outcome {
            Outcome::Compared(compared) => {
                (compared.kept_flags.clone(), transducers::representatives(compared, &machines))
            }
            _ => (features(&machines), transducers::fewest_if_large(&machines)),
        };
        let least = match (&*answer.outcome, answer.bounds()) {
            (&Outcome::Bounded(Boundedness::Bounded { cap, is_least: true }), _) => {
                Some(Within::Counter(cap))
            }
            (_, bounds) => bounds
                .filter(|bounds| bounds.is_least())
                .map(|least| Within::bound(least.measure, least.upper)),
        };
        let mut claim = Claim {
            question: question_of(self.0)?,
            verdict: answer.verdict,
            least,
            machines: Vec::new(),
            fresh_symbols: 0,
            kept_flags,
            partition: None,
            representatives,
        };
        // They take time in proportion to the files, and a certificate is of no use without them.
        let unlimited = Limits::unlimited();
        let fingerprints =
            machines.iter().map(|machine| fingerprint(machine, &claim, &mut unlimited.meter()));
        claim.machines = fingerprints.collect::<Result<_, _>>()?;
        let has_called_a_solver = answer.stats.solver_calls > 0;
        let mut issuer =
            Issuer { query: self, machines, has_called_a_solver, claim, context: Context::new(budget) };
        issuer.context.announce("making the certificate".to_owned());
        let proofs = match &*answer.outcome {
            Outcome::Unknown(_) => Ok(vec![unchecked("anything, since the answer was unknown")]),
            Outcome::Compared(compared) => issuer.comparison(compared),
            Outcome::Intersected(found) => issuer.intersection(found).map(|proof| vec![proof]),
            Outcome::Bounded(boundedness) => issuer.boundedness(boundedness),
            outcome @ (Outcome::Nonempty(_) | Outcome::Regular(_) | Outcome::Irregular(_)) => {
                issuer.parikh(outcome).map(|proof| vec![proof])
            }
        };
        // A claim may need a proof for each direction, or one for its bound and one against the next.
        Ok(Certificate::sealed(issuer.claim, proofs.unwrap_or_else(|flaw| vec![unproved(flaw); 2])))
    }
}

fn question_of(question: Question) -> Result<format::Question, Error> {
    let within = |tolerance| {
        Ok::<_, Error>(match tolerance {
            Tolerance::Any => Within::Any,
            Tolerance::Origin => Within::Traversal(0),
            Tolerance::Delay(bound) => Within::Delay(bound),
            Tolerance::Lag(bound) => Within::Lag(bound),
            Tolerance::Traversal(bound) => Within::Traversal(bound),
            Tolerance::UpTo(_) => Within::UpTo,
            Tolerance::Weights(tolerance) => Within::Weights(Slack::new(tolerance)?.0),
            Tolerance::Best(tolerance) => Within::Best(Slack::new(tolerance)?.0),
        })
    };
    Ok(match question {
        Question::Subset(_, tolerance) => format::Question::Subset(within(tolerance)?),
        Question::Equiv(_, tolerance) => format::Question::Equiv(within(tolerance)?),
        Question::Synth(_, class) => format::Question::Synth(class),
        Question::Nonempty(_) => format::Question::Nonempty,
        Question::Regular(_) => format::Question::Regular,
        Question::Bounded(_) => format::Question::Bounded,
    })
}

fn unchecked(why: &str) -> Proof {
    Proof::Unchecked { why: why.to_owned(), queries: Vec::new() }
}

/// Stands in for a proof that could not be made.
fn unproved(flaw: Flaw) -> Proof {
    let why = match flaw {
        Flaw::Stopped(stop) => stop.summary(),
        Flaw::Unprepared(ref error) => &error.message,
        Flaw::MachineCount(_) | Flaw::OtherMachine(_) | Flaw::Broken(Rule::WrongKind) => {
            "it is not the answer to this question"
        }
        Flaw::Broken(rule) => rule.message(),
    };
    unchecked(&format!("the answer, for which no proof could be written down ({why})"))
}

impl Issuer<'_> {
    /// The first precision for these `changes` of a counter at which something `holds`; `None` if that takes more than
    /// so many `steps`, or a finer precision than the checker follows.
    fn refining(
        &mut self,
        changes: &[i64],
        steps: u64,
        holds: &mut dyn FnMut(Precision, &mut Context) -> Checked<bool>,
    ) -> Checked<Option<Precision>> {
        self.within(steps, |context| {
            for coarse::Precision { threshold, modulus } in coarse::precisions(changes.iter().copied()) {
                let precision = Precision { threshold, modulus };
                match holds(precision, context) {
                    Ok(false) => {}
                    Err(Flaw::Broken(Rule::PrecisionOutOfRange)) => break,
                    found => return found.map(|_| Some(precision)),
                }
            }
            Ok(None)
        })
        .map(Option::flatten)
    }

    /// `None` if `work` takes more than so many `steps`.
    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Context) -> Checked<T>) -> Checked<Option<T>> {
        match self.context.with_slice(steps, work) {
            Err(Flaw::Stopped(Stop::Slice)) => Ok(None),
            result => result.map(Some),
        }
    }

    /// The queries that a solver finds unsatisfiable on the way to the answer, as a proof of `what`.
    fn resting_on_solver(&self, what: &str, encoding: Encoding) -> Proof {
        if !self.has_called_a_solver {
            return unchecked(&format!(
                "{what}, which the native procedure found in a form that the checker cannot follow"
            ));
        }
        let budget = Budget { dump: Some(Dump::in_memory()), ..self.context.budget.sibling(encoding) };
        let queries = self.query.answer(&budget).ok().and(budget.dump).map(|dump| dump.unsatisfiable());
        let queries = queries.unwrap_or_default();
        Proof::Unchecked { why: format!("{what}, which rests on a solver"), queries }
    }
}

/// For each loop, potentials under which its strongly connected parts drift one way, where there are such.
fn potentials(runs: &Runs, context: &mut Context) -> Result<Vec<Vec<i64>>, Stop> {
    let of_loop = |number: usize| {
        let mut network = Network::new(1);
        let inside = runs.moves.iter().filter(|step| step.inside >> number & 1 == 1);
        inside.for_each(|step| _ = network.add(step.from, step.to, [step.drift.into()]));
        let mut potentials =
            context.solve(|solvers, _| Ok(resync_encodings::potentials(&network, solvers)?))?;
        potentials.resize(runs.nodes, 0);
        potentials.into_iter().map(|potential| i64::try_from(potential).map_err(|_| Stop::Overflow)).collect()
    };
    (0..runs.loops).map(of_loop).collect()
}
