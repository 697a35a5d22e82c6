//! Reads a certificate, matches it with the machines, and hands each proof to the check of its kind.

use resync_machines::{Cause, Error, ErrorKind, Machine, Meter, Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fingerprint::fingerprint;
use crate::flaw::{Checked, Flaw, item, require};
use crate::format::{
    Certificate, Claim, FORMAT, Graph, Partition, Proof, Question, VERSION, digest, least_version,
};
use crate::rules::Rule;

/// What the checker finds of a certificate.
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
    /// Why a part was not checked: a limit, or `encoding` if the certificate has no proof of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    #[doc(hidden)]
    #[serde(skip)]
    pub is_about_weights: bool,
}

pub struct Checker<'m, 'b> {
    pub(crate) meter: &'m mut Meter<'b>,
    /// What has been taken on trust.
    unchecked: Vec<String>,
}

/// Proposes the partition of a certificate that has none, as those before version 4. It is checked like any other.
pub type Partitioner = fn(&[&Machine], &Claim, Option<&Graph>, &mut Meter) -> Checked<Option<Partition>>;

/// Does the [`Certificate`] in `json` prove its answer for `machines`? They come in the order of the query,
/// with a given resynchronizer last. A damaged certificate is no error: it is rejected.
pub fn verify(
    json: &[u8],
    machines: &[&Machine],
    partitioner: Partitioner,
    meter: &mut Meter,
) -> Result<Verification, Error> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    let rejected = |claim, why| {
        let reason = Some(why);
        Ok(Verification { verdict: Verdict::No, claim, reason, cause: None, is_about_weights: false })
    };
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
    let (claim, is_about_weights) =
        (Some(certificate.claim.to_string()), certificate.claim.slack().is_some());
    meter.announce("checking the certificate".to_owned());
    let mut checker = Checker::new(meter);
    let cause = match checker.certificate(&certificate, machines, partitioner) {
        Ok(()) => (!checker.unchecked.is_empty()).then_some(Cause::Encoding),
        Err(Flaw::Stopped(stop)) => {
            checker.trust(format!("the rest of it, since {stop}"));
            Some(stop.cause())
        }
        Err(Flaw::Unprepared(error)) if error.cause.is_some() => {
            checker.trust(format!("the rest of it, since {}", error.message));
            error.cause
        }
        Err(Flaw::Unprepared(error)) => return rejected(claim, error.message),
        Err(Flaw::MachineCount(count)) => {
            return rejected(claim, format!("it is for {count} machines, not {}", machines.len()));
        }
        Err(Flaw::OtherMachine(index)) => {
            let name = machines[index].file.clone().unwrap_or_else(|| format!("machine {}", index + 1));
            return rejected(claim, format!("it is for another machine than {name}"));
        }
        Err(Flaw::Broken(rule)) => return rejected(claim, rule.message().to_owned()),
    };
    checker.unchecked.dedup();
    let reason = cause.map(|_| format!("not checked: {}", checker.unchecked.join("; ")));
    let verdict = if cause.is_some() { Verdict::Unknown } else { Verdict::Yes };
    Ok(Verification { verdict, claim, reason, cause, is_about_weights })
}

impl<'m, 'b> Checker<'m, 'b> {
    pub fn new(meter: &'m mut Meter<'b>) -> Self {
        Checker { meter, unchecked: Vec::new() }
    }

    pub(crate) fn trust(&mut self, what: impl Into<String>) {
        self.unchecked.push(what.into());
    }

    /// Takes note of a proof that is not one; any other does not fit where this is asked.
    pub(crate) fn note_unchecked(&mut self, proof: &Proof) -> Checked {
        let Proof::Unchecked { why, queries } = proof else { return Err(Rule::WrongKind.into()) };
        self.trust(match queries.len() {
            0 => why.clone(),
            count => format!("{why}; the certificate holds its SMT-LIB queries ({count}), which a solver should find unsatisfiable"),
        });
        Ok(())
    }

    fn certificate(
        &mut self,
        certificate: &Certificate,
        machines: &[&Machine],
        partitioner: Partitioner,
    ) -> Checked {
        let Certificate { format, version, claim, proofs, .. } = certificate;
        require(format == FORMAT && *version == least_version(claim, proofs), Rule::UnknownVersion)?;
        require(certificate.digest == digest(&(claim, proofs)), Rule::WrongDigest)?;
        if machines.len() != claim.machines.len() {
            return Err(Flaw::MachineCount(claim.machines.len()));
        }
        for (index, (machine, expected)) in machines.iter().zip(&claim.machines).enumerate() {
            if fingerprint(machine, claim, self.meter)? != *expected {
                return Err(Flaw::OtherMachine(index));
            }
        }
        require(claim.least.is_none() || claim.verdict == Verdict::Yes, Rule::NeedlessLeastBound)?;
        match claim.question {
            _ if claim.verdict == Verdict::Unknown => self.note_unchecked(item(proofs, 0)?),
            Question::Subset(_) | Question::Equiv(_) | Question::Synth(_) => {
                self.comparison(claim, proofs, machines, partitioner)
            }
            _ => self.counters(claim, proofs, item(machines, 0)?),
        }
    }
}
