//! `resync bench`: runs a suite of queries, each in a process of its own.

mod judge;
mod lines;
mod pairs;
mod plan;
mod process;
mod results;
mod suite;
mod summary;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use plan::{Shard, Task};
use results::{Log, Record};
use resync::request::response::{Printer, Response, as_json, as_text};
use resync::request::{Options, printable};
use resync::{Encoding, Error, ErrorKind};
use serde_json::json;
use suite::Suite;
use summary::Summary;

const AFTER_HELP: &str = "\
--timeout, --memory, --encoding, --dump and the flags for reading apply to each query.
Exit status: 0 if all is well, 1 for a wrong answer or a disagreement, 2 for an error or a crash.

Example:
  resync bench benchmarks --encodings auto,lazy --timeout 2 --jobs 2";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Bench {
    /// A manifest in JSON Lines, a folder with one named suite.jsonl, or a folder of pairs
    suite: PathBuf,
    /// Add each result to this file of JSON Lines, and skip the queries that it already answers
    #[arg(short, long, value_name = "FILE", default_value = "results.jsonl")]
    output: PathBuf,
    /// Write the results here as CSV [default: beside the output, ending in .csv]
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Run each query under each of these encodings, with commas between them, and compare the answers
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = encoding, conflicts_with = "encoding")]
    encodings: Vec<Encoding>,
    /// How many queries run at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// Only the queries whose name contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Only every Nth query, starting with the Ith, from 1
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    /// List the queries with the encodings that are still to run, and run nothing
    #[arg(long)]
    list: bool,
}

pub fn run(bench: &Bench, options: &Options) -> Result<Response, Error> {
    let suite = Suite::load(&bench.suite)?;
    let tasks = plan::tasks(&suite, bench, options)?;
    let mut log = Log::read(&bench.output)?;
    if bench.list {
        let output = Some(listing(&suite, &tasks, &log, options.json));
        return Ok(Response { output, ..Response::default() });
    }
    let csv = bench.csv.clone().unwrap_or_else(|| bench.output.with_extension("csv"));
    let file = log.open()?;
    if [&bench.output, &bench.suite].iter().any(|other| is_same_file(&csv, other)) {
        let cause = "the CSV would overwrite this; give --csv another file";
        return Err(failure(ErrorKind::Usage, &csv, cause));
    }

    let progress = progress_bar(tasks.len());
    let mut summary = Summary::default();
    let mut count = |record: Record| {
        for complaint in summary.add(record) {
            let _ = progress.suspend(|| writeln!(io::stderr(), "{}", printable(&complaint)));
        }
        progress.set_message(summary.so_far());
        progress.inc(1);
    };
    let pending: Vec<&Task> =
        tasks.iter().filter(|task| log.records.remove(&task.key).map(&mut count).is_none()).collect();
    let finished = run_side_by_side(&pending, bench.jobs.get(), |record| {
        log.append(&file, &record)?;
        count(record);
        Ok(())
    });
    progress.finish_and_clear();
    finished?;
    Ok(summary.report(&tasks, tasks.len() - pending.len(), [&bench.output, &csv], options.json))
}

/// Hands each result to `deliver` as it comes. After an error no more tasks are started.
fn run_side_by_side(
    tasks: &[&Task],
    jobs: usize,
    mut deliver: impl FnMut(Record) -> Result<(), Error>,
) -> Result<(), Error> {
    let waiting = &Mutex::new(tasks.iter());
    std::thread::scope(|scope| {
        // With no buffer, a job starts its next task only once its last result is being saved.
        let (sender, receiver) = mpsc::sync_channel(0);
        for _ in 0..jobs.min(tasks.len()) {
            let sender = sender.clone();
            let work = move || {
                while let Some(task) = waiting.lock().ok().and_then(|mut tasks| tasks.next())
                    && sender.send(process::run(task).map(|ending| Record::new(task, ending))).is_ok()
                {
                }
            };
            std::thread::Builder::new().spawn_scoped(scope, work).map_err(could_not_start)?;
        }
        drop(sender);
        receiver.into_iter().try_for_each(|record| deliver(record.map_err(could_not_start)?))
    })
}

fn listing(suite: &Suite, tasks: &[Task], log: &Log, json: bool) -> Printer {
    let queries = tasks.chunk_by(|one, other| one.query.name == other.query.name).map(|tasks| {
        let pending = tasks.iter().filter(|task| !log.records.contains_key(&task.key));
        (tasks[0].query, pending.map(|task| task.encoding.name()).collect_vec())
    });
    if json {
        let queries = queries.map(|(query, pending)| json!({"query": query, "pending": pending}));
        return as_json(json!({"folder": suite.folder.to_string_lossy(), "queries": queries.collect_vec()}));
    }
    let lines = queries.map(|(query, pending)| {
        let state = if pending.is_empty() { "done".to_owned() } else { pending.join(",") };
        format!("{}\t{state}\n", printable(&query.name))
    });
    let text: String = lines.collect();
    as_text(|| text)
}

/// Drawn on standard error, if that is a terminal.
fn progress_bar(tasks: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed_precise} {wide_bar} {pos}/{len} {msg}");
    let bar = ProgressBar::new(tasks as u64).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}

fn encoding(name: &str) -> Result<Encoding, String> {
    let all = Encoding::ALL.iter().copied();
    let expected = || format!("expected one of {}", all.clone().map(Encoding::name).join(", "));
    all.clone().find(|encoding| encoding.name() == name).ok_or_else(expected)
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn could_not_start(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("a query could not be started: {cause}"))
}

fn failure(kind: ErrorKind, path: &Path, cause: impl ToString) -> Error {
    Error::new(kind, cause.to_string()).in_file(&resync::request::Source::name_of(path))
}
