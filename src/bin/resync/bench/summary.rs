//! Collects the results of a run, and tells what went wrong in it.

use std::path::Path;

use hashbrown::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;
use resync::request::response::{Response, Status, as_json, as_text};
use serde::Serialize;
use serde_json::json;

use super::judge::{Outcome, disagreement};
use super::plan::Task;
use super::results::{Record, write_csv};

const OUTCOMES: [(Outcome, &str); 7] = [
    (Outcome::Correct, "correct"),
    (Outcome::Unchecked, "unchecked"),
    (Outcome::Unknown, "unknown"),
    (Outcome::Killed, "killed"),
    (Outcome::Wrong, "wrong"),
    (Outcome::Error, "error"),
    (Outcome::Crashed, "crashed"),
];

#[derive(Default)]
pub struct Summary {
    by_query: HashMap<String, Vec<Record>>,
    disagreements: Vec<Disagreement>,
    wrong: usize,
    /// Errors and crashes.
    failed: usize,
}

#[derive(Serialize)]
struct Disagreement {
    name: String,
    field: &'static str,
    encodings: [String; 2],
}

impl Summary {
    /// Returns what the user must hear at once.
    pub fn add(&mut self, record: Record) -> Vec<String> {
        let Record { name, encoding, outcome, detail, .. } = &record;
        let mut complaints = Vec::new();
        let is_alarming = !matches!(outcome, Outcome::Correct | Outcome::Unchecked | Outcome::Unknown);
        let alarm = OUTCOMES
            .iter()
            .find(|entry| is_alarming && entry.0 == *outcome)
            .map(|entry| entry.1.to_uppercase());
        let cause = detail.as_deref().unwrap_or("");
        complaints.extend(alarm.map(|alarm| format!("{alarm}: {name} under {encoding}: {cause}")));
        self.wrong += usize::from(*outcome == Outcome::Wrong);
        self.failed += usize::from(matches!(outcome, Outcome::Error | Outcome::Crashed));

        let others = self.by_query.entry_ref(name).or_default();
        for other in others.iter() {
            if let Some((field, [theirs, ours])) = disagreement(&other.answer, &record.answer) {
                complaints.push(format!(
                    "DISAGREEMENT: {name}: {field} is {theirs} under {}, but {ours} under {encoding}",
                    other.encoding
                ));
                let encodings = [other.encoding.clone(), encoding.clone()];
                self.disagreements.push(Disagreement { name: name.clone(), field, encodings });
            }
        }
        others.push(record);
        complaints
    }

    /// Empty while all is well.
    pub fn so_far(&self) -> String {
        let counts = [
            (self.wrong, "wrong"),
            (self.disagreements.len(), "in disagreement"),
            (self.failed, "failed to answer"),
        ];
        counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{count} {what}"))
            .join(", ")
    }

    /// `resumed` of the results are from earlier runs.
    pub fn report(&self, tasks: &[Task], resumed: usize, [output, csv]: [&Path; 2], json: bool) -> Response {
        let record_of =
            |task: &Task| self.by_query.get(&task.query.name)?.iter().find(|record| record.key == task.key);
        let records = tasks.iter().filter_map(record_of).collect_vec();
        let mut by_encoding: IndexMap<&str, Vec<&Record>> = IndexMap::new();
        records.iter().for_each(|&record| by_encoding.entry(&record.encoding).or_default().push(record));
        let rows = records.iter().map(|record| json!(record)).collect_vec();

        let status = match (self.wrong + self.disagreements.len(), self.failed) {
            (0, 0) => Status::Done,
            (0, _) => Status::Error,
            _ => Status::No,
        };
        let stdout = if json {
            let totals = by_encoding.iter().map(|(&encoding, records)| {
                let counts = counts(records).map(|(name, count)| (name.to_owned(), json!(count)));
                (encoding.to_owned(), serde_json::Value::from_iter(counts))
            });
            as_json(json!({
                "passed": matches!(status, Status::Done),
                "totals": serde_json::Value::from_iter(totals),
                "disagreements": self.disagreements,
                "resumed": resumed,
                "results": rows,
            }))
        } else {
            let mut text = table(&by_encoding);
            text += &format!("\nThe results are in {} and {}.\n", output.display(), csv.display());
            if resumed > 0 {
                text += &format!("{resumed} are as saved in the first file; delete it to run them again.\n");
            }
            if !matches!(status, Status::Done) {
                text += &format!("FAILED: {}.\n", self.so_far());
            }
            as_text(|| text)
        };
        let mut report = Response { status, output: Some(stdout), ..Response::default() };
        report.files.push((csv.to_owned(), Box::new(move |output| write_csv(&rows, output))));
        report
    }
}

fn counts(records: &[&Record]) -> impl Iterator<Item = (&'static str, usize)> {
    let count = |outcome| records.iter().filter(|record| record.outcome == outcome).count();
    OUTCOMES.map(|(outcome, name)| (name, count(outcome))).into_iter()
}

fn table(by_encoding: &IndexMap<&str, Vec<&Record>>) -> String {
    let headings = OUTCOMES.iter().map(|(_, name)| format!("  {name}")).join("");
    let rows = by_encoding.iter().map(|(encoding, records)| {
        let cells = counts(records).map(|(name, count)| format!("  {count:0$}", name.len())).join("");
        format!("{encoding:8}{cells}{:9.2}\n", records.iter().map(|record| record.seconds).sum::<f64>())
    });
    format!("encoding{headings}  seconds\n{}", rows.format(""))
}
