//! Near misses. The digest and the fingerprints would reject them all, so these tests renew both, and leave it
//! to the proofs.

mod changed_machines;
mod changed_proofs;
mod partitions;

use resync_checker::format::Claim;
use serde_json::Value;

use super::{Certificate, Proof, fingerprint, verify};
use crate::support::budget;
use crate::{Machine, Query, Verdict};

fn read(text: &str) -> Machine {
    Machine::read(text.as_bytes(), "text", &budget()).unwrap()
}

fn example(name: &str) -> Machine {
    Machine::load(format!("{}/benchmarks/{name}.resync", env!("CARGO_MANIFEST_DIR")), &budget()).unwrap()
}

fn certificate(query: Query) -> Certificate {
    query.certify(&query.answer(&budget()).unwrap(), &budget()).unwrap()
}

fn renewed(mut claim: Claim, proofs: Vec<Proof>, machines: &[&Machine]) -> Certificate {
    claim.machines = machines
        .iter()
        .map(|machine| fingerprint(&machine.0, &claim, &mut budget().meter()).unwrap())
        .collect();
    Certificate::sealed(claim, proofs)
}

/// The verdict on `certificate` as one for `machines`.
fn forged(certificate: &Certificate, machines: &[&Machine]) -> Verdict {
    let (claim, proofs) = certificate.clone().into_parts();
    let json = serde_json::to_vec(&renewed(claim, proofs, machines)).unwrap();
    verify(&json, machines, &budget()).unwrap().verdict
}

/// The pointers to all numbers, strings and lists in `value`.
fn places(value: &Value, pointer: &str) -> Vec<String> {
    let inner = |key: String, value| places(value, &format!("{pointer}/{key}"));
    match value {
        Value::Object(fields) => fields.iter().flat_map(|(key, value)| inner(key.clone(), value)).collect(),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| inner(index.to_string(), item))
            .chain([pointer.to_owned()])
            .collect(),
        _ => vec![pointer.to_owned()],
    }
}
