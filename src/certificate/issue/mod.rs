//! Makes certificates. The procedures run once more, on the checker's forms of the machines, and this time
//! keep what they find. Where a proof has a parameter, the checker itself tells which value will do.

mod counters;
mod transducers;
mod twoway;

use resync_encodings::{Encoding, Network, potentials};

use super::check::family::Runs;
use super::check::forms::fingerprint;
use super::check::{Checked, Flaw};
use super::{Certificate, Claim, Part, Precision, Proof, Question, Within};
use crate::answer::{Answer, Family, FamilyPart, Verdict};
use crate::budget::{Budget, Meter, Stop};
use crate::error::Error;
use crate::machine::Machine;
use crate::query::{self, Query, Relation, Tolerance};

/// The steps spent on a proof that the checker could follow, where the procedure had none of that kind.
const STEPS_FOR_AN_EXTRA: u64 = 300_000_000;
/// The same where a precision is unlikely to do: with several counters, only if they do not depend on each other.
const STEPS_FOR_A_PRECISION: u64 = 3_000_000;

struct Issuer<'a> {
    query: &'a Query<'a>,
    answer: &'a Answer,
    budget: &'a Budget,
    meter: Meter<'a>,
}

impl Query<'_> {
    /// A certificate for `answer`, which this query has given. It takes about twice the work of the answer.
    /// A part that `budget` does not suffice for is marked as unproved.
    pub fn certify(&self, answer: &Answer, budget: &Budget) -> Result<Certificate, Error> {
        let within = |tolerance| match tolerance {
            Tolerance::Any => Within::Any,
            Tolerance::Origin => Within::Traversal(0),
            Tolerance::Delay(bound) => Within::Delay(bound),
            Tolerance::Lag(bound) => Within::Lag(bound),
            Tolerance::Traversal(bound) => Within::Traversal(bound),
            Tolerance::UpTo(_) => Within::UpTo,
        };
        let (question, machines): (_, Vec<&Machine>) = match self.0 {
            query::Question::Pair(pair, Relation::Synth(class)) => (Question::Synth(class), pair.into()),
            query::Question::Pair(
                pair,
                relation @ (Relation::Subset(tolerance) | Relation::Equiv(tolerance)),
            ) => {
                let given = if let Tolerance::UpTo(given) = tolerance { Some(given) } else { None };
                let question =
                    if matches!(relation, Relation::Equiv(_)) { Question::Equiv } else { Question::Subset };
                (question(within(tolerance)), pair.into_iter().chain(given).collect())
            }
            query::Question::Bounded(machine) => (Question::Bounded, vec![machine]),
            query::Question::Nonempty(machine) => (Question::Nonempty, vec![machine]),
            query::Question::Regular(machine) => (Question::Regular, vec![machine]),
        };
        // They take time in proportion to the files, and a certificate is of no use without them.
        let unlimited = Budget::unlimited();
        let fingerprints = machines.iter().map(|machine| fingerprint(machine, &mut unlimited.meter()));
        let least = [
            answer.delay.map(Within::Delay),
            answer.lag.map(Within::Lag),
            answer.traversal.map(Within::Traversal),
            answer.bound.map(Within::Counter),
        ];
        let mut claim = Claim {
            question,
            verdict: answer.verdict,
            least: least.into_iter().flatten().next(),
            machines: fingerprints.collect::<Result<_, _>>()?,
            fresh_symbols: 0,
        };
        let mut issuer = Issuer { query: self, answer, budget, meter: budget.meter() };
        issuer.meter.announce("making the certificate".to_owned());
        let proofs = match question {
            _ if answer.verdict == Verdict::Unknown => {
                Ok(vec![unchecked("anything, since the answer was unknown")])
            }
            Question::Subset(_) | Question::Equiv(_) | Question::Synth(_) => {
                issuer.comparison(&mut claim, &machines)
            }
            _ => issuer.counters(&claim, machines[0]),
        };
        // A claim may need a proof for each direction, or one for its bound and one against the next.
        Ok(Certificate::sealed(claim, proofs.unwrap_or_else(|flaw| vec![excuse(flaw); 2])))
    }
}

fn unchecked(why: &str) -> Proof {
    Proof::Unchecked { why: why.to_owned(), queries: Vec::new() }
}

fn excuse(flaw: Flaw) -> Proof {
    let why = match flaw {
        Flaw::Stopped(stop) => stop.describe().to_owned(),
        Flaw::Wrong(why) => why,
    };
    unchecked(&format!("the answer, for which no proof could be written down ({why})"))
}

/// Finer and finer precisions. Their moduli take in the `steps` of the counters, and small numbers.
fn precisions(steps: Vec<u64>) -> impl Iterator<Item = Precision> {
    std::iter::successors(
        Some(Precision { threshold: 0, modulus: 1 }),
        move |&Precision { threshold, modulus }| {
            let threshold = threshold.checked_mul(2)? + 1;
            let wanted = steps
                .iter()
                .copied()
                .filter(|&step| (2..=threshold).contains(&step) && modulus % step != 0)
                .min();
            let divisor = wanted.or((2..).find(|divisor| modulus % divisor != 0))?;
            let finer = (1..=divisor.min(1 << 20))
                .filter_map(|factor| modulus.checked_mul(factor))
                .find(|multiple| multiple % divisor == 0);
            Some(Precision {
                threshold,
                modulus: finer.filter(|&finer| finer / 8 <= threshold).unwrap_or(modulus),
            })
        },
    )
}

impl Issuer<'_> {
    /// The first result of `attempt` at one of `precisions`; `None` if `fuel` runs out first.
    fn refining<T>(
        &mut self,
        mut precisions: impl Iterator<Item = Precision>,
        fuel: u64,
        attempt: impl Fn(Precision, &mut Meter) -> Checked<Option<T>>,
    ) -> Checked<Option<T>> {
        let found = self.meter.with_fuel(fuel, |meter| {
            precisions.find_map(|precision| attempt(precision, meter).transpose()).transpose()
        });
        if matches!(found, Err(Flaw::Stopped(Stop::Fuel) | Flaw::Wrong(_))) { Ok(None) } else { found }
    }

    /// The queries that a solver finds unsatisfiable on the way to the answer, as a proof of `what`.
    fn resting_on_solver(&self, what: &str, encoding: Encoding) -> Proof {
        if self.answer.stats.solver_calls == 0 {
            return unchecked(&format!(
                "{what}, which the native procedure found in a form that the checker cannot follow"
            ));
        }
        let queries = tempfile::tempdir().ok().and_then(|folder| {
            self.query.answer(&self.budget.sibling(encoding).with_dump(folder.path()).ok()?).ok()?;
            let mut files: Vec<_> =
                std::fs::read_dir(folder.path()).ok()?.flatten().map(|entry| entry.path()).collect();
            files.sort();
            let texts = files.iter().filter_map(|file| std::fs::read_to_string(file).ok());
            Some(texts.filter(|text| text.ends_with("; answer: unsat\n")).collect())
        });
        Proof::Unchecked {
            why: format!("{what}, which rests on a solver"),
            queries: queries.unwrap_or_default(),
        }
    }
}

/// For each loop, heights under which its strongly connected parts drift one way, where there are such.
fn heights(runs: &Runs, meter: &mut Meter) -> Result<Vec<Vec<i64>>, Stop> {
    let of_loop = |number: usize| {
        let mut network = Network::new(1);
        let inside = runs.moves.iter().filter(|step| step.inside >> number & 1 == 1);
        inside.for_each(|step| _ = network.add(step.from, step.to, [step.drift.into()]));
        let mut heights = meter.solve(|solvers, _| Ok(potentials(&network, solvers)?))?;
        heights.resize(runs.nodes, 0);
        heights.into_iter().map(|height| i64::try_from(height).map_err(|_| Stop::Size)).collect()
    };
    (0..runs.loops).map(of_loop).collect()
}

fn parts_of(family: &Family) -> Vec<Part> {
    let part = |part: &FamilyPart| Part {
        input: part.input.clone(),
        output: part.output.clone().unwrap_or_default(),
        pump: part.pump,
    };
    family.parts.iter().map(part).collect()
}
