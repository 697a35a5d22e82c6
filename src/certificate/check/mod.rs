//! The checker of certificates. It calls no solver and none of the procedures: of the rest of the crate it
//! uses the types of machines, the readers that made them, and the budget.

mod counters;
pub(super) mod counting;
pub(super) mod crossings;
mod exploration;
pub(super) mod family;
pub(super) mod forms;
mod graphs;
mod invariant;
mod patterns;
pub(super) mod search;
pub(super) mod transducers;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Certificate, Claim, FORMAT, Proof, Question, VERSION, Within, digest};
use crate::answer::Verdict;
use crate::budget::{Budget, Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::machine::Machine;
pub(super) use counters::{as_parikh, weighted};

/// The result of [`verify`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verification {
    /// Yes if the certificate proves its answer, no if it is rejected, and unknown if a part was not checked.
    pub verdict: Verdict,
    /// The question and the answer that the certificate is for, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claim: Option<String>,
    /// Why it is rejected, or which parts were not checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

pub(super) enum Flaw {
    Wrong(String),
    Stopped(Stop),
}

impl From<Stop> for Flaw {
    fn from(stop: Stop) -> Self {
        Flaw::Stopped(stop)
    }
}

pub(super) type Checked<T = ()> = Result<T, Flaw>;

fn wrong(why: &str) -> Flaw {
    Flaw::Wrong(why.to_owned())
}

fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(wrong(otherwise)) }
}

fn item<T>(list: &[T], index: impl TryInto<usize>) -> Checked<&T> {
    index
        .try_into()
        .ok()
        .and_then(|index| list.get(index))
        .ok_or_else(|| wrong("a number in it names nothing"))
}

fn misfit() -> Flaw {
    wrong("its proof is not of the kind that its claim needs")
}

pub(super) struct Checker<'m, 'b> {
    pub meter: &'m mut Meter<'b>,
    /// What has been taken on trust.
    pub unchecked: Vec<String>,
}

/// Does the [`Certificate`] in `json` prove its answer for `machines`? They come in the order of the query,
/// with a given resynchronizer last. A damaged certificate is no error: it is rejected.
pub fn verify(json: &[u8], machines: &[&Machine], budget: &Budget) -> Result<Verification, Error> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    let rejected = |claim, why| Ok(Verification { verdict: Verdict::No, claim, reason: Some(why) });
    let certificate: Certificate = match serde_json::from_slice(json) {
        Ok(certificate) => certificate,
        Err(error) => {
            return match serde_json::from_slice(json) {
                Ok(Header { format, version }) if format == FORMAT && version > VERSION => Err(Error::new(
                    ErrorKind::Unsupported,
                    format!(
                        "the certificate has format version {version}, and this resync knows those up to {VERSION}"
                    ),
                )),
                _ => rejected(None, format!("it is damaged, or no certificate: {error}")),
            };
        }
    };
    let (claim, meter) = (Some(certificate.claim.describe()), &mut budget.meter());
    meter.announce("checking the certificate".to_owned());
    let mut checker = Checker { meter, unchecked: Vec::new() };
    match checker.certificate(&certificate, machines) {
        Ok(()) => {}
        Err(Flaw::Wrong(why)) => return rejected(claim, why),
        Err(Flaw::Stopped(stop)) => checker.trust(format!("the rest of it, since {}", stop.describe())),
    }
    checker.unchecked.dedup();
    let reason =
        (!checker.unchecked.is_empty()).then(|| format!("not checked: {}", checker.unchecked.join("; ")));
    Ok(Verification {
        verdict: if reason.is_some() { Verdict::Unknown } else { Verdict::Yes },
        claim,
        reason,
    })
}

impl Checker<'_, '_> {
    fn trust(&mut self, what: impl Into<String>) {
        self.unchecked.push(what.into());
    }

    /// Takes note of a proof that is not one; any other does not fit where this is asked.
    fn excuse(&mut self, proof: &Proof) -> Checked {
        let Proof::Unchecked { why, queries } = proof else { return Err(misfit()) };
        self.trust(match queries.len() {
            0 => why.clone(),
            count => format!("{why}; the certificate holds its SMT-LIB queries ({count}), which a solver should find unsatisfiable"),
        });
        Ok(())
    }

    fn certificate(&mut self, certificate: &Certificate, machines: &[&Machine]) -> Checked {
        let Certificate { format, version, claim, proofs, .. } = certificate;
        require((format.as_str(), *version) == (FORMAT, VERSION), "its format or version is not known")?;
        require(certificate.digest == digest(&(claim, proofs)), "it is damaged: its digest does not match")?;
        let counts = format!("it is for {} machines, not {}", claim.machines.len(), machines.len());
        require(machines.len() == claim.machines.len(), &counts)?;
        for (number, (machine, expected)) in (1..).zip(machines.iter().zip(&claim.machines)) {
            let name = machine.file.as_ref().map_or_else(|| format!("machine {number}"), String::clone);
            require(
                forms::fingerprint(machine, self.meter)? == *expected,
                &format!("it is for another machine than {name}"),
            )?;
        }
        require(
            claim.least.is_none() || claim.verdict == Verdict::Yes,
            "it claims a least bound where none works",
        )?;
        match claim.question {
            _ if claim.verdict == Verdict::Unknown => self.excuse(item(proofs, 0)?),
            Question::Subset(_) | Question::Equiv(_) | Question::Synth(_) => {
                self.comparison(claim, proofs, machines)
            }
            _ => self.counters(claim, proofs, item(machines, 0)?),
        }
    }
}

impl Claim {
    fn describe(&self) -> String {
        let manner = |within| match within {
            Within::Any => String::new(),
            Within::Traversal(0) => " with the same origins".to_owned(),
            Within::UpTo => " up to the resynchronizer".to_owned(),
            _ => format!(" within {}", within.describe()),
        };
        let question = match self.question {
            Question::Subset(within) => format!("subset{}", manner(within)),
            Question::Equiv(within) => format!("equiv{}", manner(within)),
            Question::Synth(class) => format!("synth --class {class:?}").to_lowercase(),
            Question::Bounded => "oca bounded".to_owned(),
            Question::Nonempty => "parikh nonempty".to_owned(),
            Question::Regular => "parikh regular".to_owned(),
        };
        let least = self
            .least
            .map_or_else(String::new, |least| format!(", and the least that works is {}", least.describe()));
        format!("{question}: {}{least}", format!("{:?}", self.verdict).to_lowercase())
    }
}

impl Within {
    fn describe(self) -> String {
        format!("{self:?}").to_lowercase().replace('(', " ").replace(')', "")
    }

    /// The next tighter bound, if there is one.
    pub(super) fn tighter(self) -> Option<Within> {
        match self {
            Within::Delay(bound) => bound.checked_sub(1).map(Within::Delay),
            Within::Lag(bound) => bound.checked_sub(1).map(Within::Lag),
            Within::Traversal(bound) => bound.checked_sub(1).map(Within::Traversal),
            Within::Counter(bound) => bound.checked_sub(1).map(Within::Counter),
            Within::Any | Within::UpTo => None,
        }
    }
}
