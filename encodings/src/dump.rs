//! Saves queries as SMT-LIB 2, LP, DIMACS or AIGER. Variables are numbered, so no user's text gets into a file.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use itertools::Itertools;

use crate::backend::lp::Program;
use crate::linear::{Domain, Formula, Literal, Problem, Sum};

/// Where queries go: a folder that gets one file for each call of a solver, or memory.
#[derive(Debug)]
pub struct Dump(Store);

#[derive(Debug)]
enum Store {
    Folder { folder: PathBuf, next: AtomicUsize },
    Memory(Mutex<Vec<String>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    SmtLib,
    Dimacs,
    Lp,
    Aiger,
}

impl Format {
    fn extension(self) -> &'static str {
        match self {
            Format::SmtLib => "smt2",
            Format::Dimacs => "cnf",
            Format::Lp => "lp",
            Format::Aiger => "aig",
        }
    }

    /// The comment that ends a saved query.
    fn answer(self, is_satisfiable: Option<bool>) -> String {
        let comment = match self {
            Format::SmtLib => "; ",
            Format::Dimacs => "c ",
            Format::Aiger => "c\n",
            Format::Lp => "\\ ",
        };
        let answer = is_satisfiable.map_or("unknown", |yes| if yes { "sat" } else { "unsat" });
        format!("{comment}answer: {answer}\n")
    }
}

pub struct Query {
    pub format: Format,
    pub bytes: Vec<u8>,
}

impl Query {
    pub fn smtlib(text: String) -> Query {
        Query { format: Format::SmtLib, bytes: text.into() }
    }
}

/// A query that still lacks its answer.
pub enum Saved<'d> {
    File(File, Format),
    Memory(&'d Mutex<Vec<String>>, Query),
}

impl Dump {
    /// Makes the folder if need be. Numbering goes on after the queries that are there.
    pub fn new(folder: PathBuf) -> io::Result<Dump> {
        std::fs::create_dir_all(&folder)?;
        let number = |entry: std::fs::DirEntry| {
            entry.path().file_stem()?.to_str()?.strip_prefix("query-")?.parse::<u32>().ok()
        };
        let last = std::fs::read_dir(&folder)?.flatten().filter_map(number).max().unwrap_or(0);
        Ok(Dump(Store::Folder { folder, next: AtomicUsize::new(last as usize + 1) }))
    }

    /// Writes no file, and keeps only what [`Dump::unsatisfiable`] returns.
    pub fn in_memory() -> Dump {
        Dump(Store::Memory(Mutex::default()))
    }

    /// The SMT-LIB queries found unsatisfiable, in order, each as it would stand in a file.
    /// A dump to a folder keeps none.
    pub fn unsatisfiable(&self) -> Vec<String> {
        match &self.0 {
            Store::Folder { .. } => Vec::new(),
            Store::Memory(kept) => kept.lock().unwrap_or_else(PoisonError::into_inner).clone(),
        }
    }

    pub(crate) fn save(&self, query: Query) -> io::Result<Saved<'_>> {
        let (folder, next) = match &self.0 {
            Store::Folder { folder, next } => (folder, next),
            Store::Memory(kept) => return Ok(Saved::Memory(kept, query)),
        };
        loop {
            let name = format!("query-{:05}.{}", next.fetch_add(1, Relaxed), query.format.extension());
            match File::create_new(folder.join(name)) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    let mut file = created?;
                    file.write_all(&query.bytes)?;
                    return Ok(Saved::File(file, query.format));
                }
            }
        }
    }
}

impl Saved<'_> {
    pub fn note(self, is_satisfiable: Option<bool>) -> io::Result<()> {
        match self {
            Saved::File(mut file, format) => file.write_all(format.answer(is_satisfiable).as_bytes()),
            Saved::Memory(kept, Query { format, bytes }) => {
                if format == Format::SmtLib && is_satisfiable == Some(false) {
                    let query = String::from_utf8_lossy(&bytes).into_owned() + &format.answer(is_satisfiable);
                    kept.lock().unwrap_or_else(PoisonError::into_inner).push(query);
                }
                Ok(())
            }
        }
    }
}

/// `problem` must hold clauses only.
pub fn dimacs(problem: &Problem, assumptions: &[Literal]) -> Query {
    let line = |literals: &[Literal]| {
        let numbers = literals.iter().map(|&Literal(variable, wanted)| {
            format!("{}{} ", if wanted { "" } else { "-" }, variable.0 + 1)
        });
        numbers.collect::<String>() + "0\n"
    };
    let clauses = problem.constraints().iter().filter_map(|formula| match formula {
        Formula::Clause(literals) => Some(literals.as_slice()),
        _ => None,
    });
    let lines = clauses.chain(assumptions.chunks(1)).map(line).collect_vec();
    let text = format!("p cnf {} {}\n{}", problem.domains().len(), lines.len(), lines.concat());
    Query { format: Format::Dimacs, bytes: text.into() }
}

/// In the CPLEX LP format.
pub fn lp(program: &Program) -> Query {
    // The format has no empty sum, and some readers limit the length of a line.
    let terms = |sum: &Sum| match sum.terms.as_slice() {
        [] => "0 x0".to_owned(),
        terms => terms
            .chunks(8)
            .map(|line| line.iter().map(|(variable, factor)| format!("{factor:+} x{}", variable.0)).join(" "))
            .join("\n  "),
    };
    let mut text =
        format!("Minimize\n cost: {}\nSubject To\n always: 0 x0 >= 0\n", terms(&program.objective()));
    for (index, row) in program.rows.iter().enumerate() {
        let relation = if row.is_equation { "=" } else { ">=" };
        text += &format!(" r{index}: {} {relation} {}\n", terms(&row.sum), -row.sum.constant);
    }
    text += "Bounds\n";
    for (index, domain) in program.domains.iter().enumerate() {
        text += &match domain {
            Domain::Boolean => format!(" 0 <= x{index} <= 1\n"),
            Domain::Natural => format!(" x{index} >= 0\n"),
            Domain::Integer => format!(" x{index} free\n"),
        };
    }
    if program.is_integral {
        text += "General\n";
        let integers = (0..program.domains.len()).filter(|&index| program.is_integer(index));
        text.extend(integers.map(|index| format!(" x{index}\n")));
    }
    Query { format: Format::Lp, bytes: (text + "End\n").into() }
}
