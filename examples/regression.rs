//! A checker built on resync: does each rebuilt transducer still mean what the reference does?
//!
//! ```sh
//! scripts/cargo run --example regression benchmarks/dictionary/{original,rebuilt,faulty}.resync
//! ```
//!
//! The candidates are compared side by side, and a verdict counts only once its certificate has been verified.

use std::process::ExitCode;
use std::time::Duration;

use resync::{Budget, Machine, Query, Tolerance, Verdict, Witness};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// What is wrong with the transducer at `path`, if anything is.
fn complaint(reference: &Machine, path: &str) -> Result<Option<String>, Failure> {
    let budget = Budget::unlimited().with_timeout(Duration::from_secs(60));
    let candidate = Machine::load(path, &budget)?;
    let query = Query::equiv(reference, &candidate, Tolerance::Any);
    let answer = query.answer(&budget)?;

    let certificate = serde_json::to_vec(&query.certify(&answer, &budget)?)?;
    let verification = resync::verify(&certificate, &[reference, &candidate], &budget)?;
    Ok(match answer.witness {
        _ if verification.verdict != Verdict::Yes => verification.reason,
        Some(Witness::Mismatch(found)) => Some(format!(
            "only one of them turns {:?} into {:?}",
            found.input.concat(),
            found.output.concat()
        )),
        _ => None,
    })
}

fn main() -> Result<ExitCode, Failure> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let (reference, candidates) = paths.split_first().ok_or("usage: regression REFERENCE CANDIDATE…")?;
    let reference = &Machine::load(reference, &Budget::unlimited())?;
    std::thread::scope(|scope| {
        let checks: Vec<_> =
            candidates.iter().map(|path| scope.spawn(move || complaint(reference, path))).collect();
        let mut status = ExitCode::SUCCESS;
        for (path, check) in candidates.iter().zip(checks) {
            let complaint = check.join().map_err(|_| "a check panicked")??;
            println!("{path}: {}", complaint.as_deref().unwrap_or("the same, and proved"));
            status = if complaint.is_some() { ExitCode::FAILURE } else { status };
        }
        Ok(status)
    })
}
