//! Z3 as another process, which reads SMT-LIB text and writes its answers. A limit kills it, and a crash is an unknown.
//!
//! A process needs far longer to set itself up than to answer a small query. So a session works between `push` and
//! `pop`, and leaves its process to the next.

mod process;
mod search_path;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use itertools::Itertools;
use process::Process;
pub use process::{end_idle_processes, memory_of_processes};

use super::term::Term;
use super::{HORN_OPTIONS, smtlib};
use crate::linear::{Formula, Literal, Problem, Variable};
use crate::solvers::{Halt, Limit};

const OLDEST: [u32; 3] = [4, 8, 12];
const TIME_TO_TELL_THE_VERSION: Duration = Duration::from_secs(10);

struct Program {
    path: PathBuf,
    version: String,
}

fn program() -> Option<&'static Program> {
    static FOUND: OnceLock<Option<Program>> = OnceLock::new();
    // Not under the lock, which a fork in the meantime would inherit for ever.
    if FOUND.get().is_none() {
        let _ = FOUND.set(search_path::programs().find_map(with_its_version));
    }
    FOUND.get()?.as_ref()
}

fn with_its_version(path: PathBuf) -> Option<Program> {
    let mut process = Process::start(&path).ok()?;
    let limit = Limit::new(Some(Instant::now() + TIME_TO_TELL_THE_VERSION), &|| false);
    let reply = process.ask("(get-info :version)", &limit).ok()?;
    let numbers = reply.strip_prefix("(:version \"")?.split(['.', '"', ' ']);
    let numbers: [u32; 3] = numbers.map_while(|number| number.parse().ok()).next_array()?;
    (numbers >= OLDEST).then(|| {
        process.leave_idle("");
        Program { path, version: numbers.iter().join(".") }
    })
}

pub fn version() -> Option<&'static str> {
    program().map(|program| program.version.as_str())
}

fn idle_or_new_process() -> Result<Process, Halt> {
    let path = &program().ok_or(Halt::NeedsZ3)?.path;
    Process::take_idle().map_or_else(|| Process::start(path).map_err(|_| Halt::GaveUp), Ok)
}

/// The definitions in a model, if the check at the end of `commands` finds one. Z3 goes on after an error, so a reply
/// with anything besides the verdict is no answer.
fn model_of(process: &mut Process, commands: &str, limit: &Limit) -> Result<Option<Vec<Term>>, Halt> {
    match process.ask(commands, limit)?.as_str() {
        "unsat" => return Ok(None),
        "sat" => {}
        _ => return Err(Halt::GaveUp),
    }
    match Term::parse_all(&process.ask("(get-model)", limit)?).map(<[Term; 1]>::try_from) {
        Some(Ok([Term::List(items)])) if items.iter().all(|item| item.definition().is_some()) => {
            Ok(Some(items))
        }
        _ => Err(Halt::GaveUp),
    }
}

/// An interpretation of the predicates under which the clauses of `script` hold.
pub fn solve_horn_clauses(script: &str, limit: &Limit) -> Result<Option<Vec<Term>>, Halt> {
    let options = HORN_OPTIONS.map(|(name, is_on)| format!("(set-option :fp.{name} {is_on})")).concat();
    // Z3 orders terms by numbers that it recycles, and in another order than that of the script some Horn clauses take
    // thirty times as long. So it starts afresh.
    let commands = format!("(reset)(set-option :fp.engine spacer){options}{script}(check-sat)");
    let mut process = idle_or_new_process()?;
    let model = model_of(&mut process, &commands, limit)?;
    process.leave_idle("(reset)");
    Ok(model)
}

/// One incremental solver.
#[derive(Default)]
pub struct Session {
    /// All of it is kept, so that a new process can stand in for one that a limit has ended.
    script: String,
    declared: BTreeSet<Variable>,
    /// With the length of the script that it has read.
    process: Option<(Process, usize)>,
}

impl Session {
    pub fn assert(&mut self, problem: &Problem, formulas: &[Formula]) {
        self.script += &smtlib::script(problem, formulas, &mut self.declared);
    }

    /// The definitions in a model of all that is asserted, in which the `assumptions` hold.
    pub fn check(
        &mut self,
        problem: &Problem,
        assumptions: &[Literal],
        limit: &Limit,
    ) -> Result<Option<Vec<Term>>, Halt> {
        let assumed = assumptions.iter().map(|literal| literal.0).collect();
        self.script += &smtlib::declarations(problem, assumed, &mut self.declared);
        let check = match assumptions {
            // What Z3 does by itself with a first query, but not after a `push`.
            [] if self.process.is_none() => "(check-sat-using default)".to_owned(),
            [] => "(check-sat)".to_owned(),
            _ => format!("(check-sat-assuming ({}))", assumptions.iter().map(smtlib::literal).join(" ")),
        };
        let (mut process, commands) = match self.process.take() {
            Some((process, read)) => (process, [&self.script[read..], &check].concat()),
            None => (idle_or_new_process()?, ["(push)", &self.script, &check].concat()),
        };
        let model = model_of(&mut process, &commands, limit)?;
        self.process = Some((process, self.script.len()));
        Ok(model)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some((process, _)) = self.process.take() {
            process.leave_idle("(pop)");
        }
    }
}
