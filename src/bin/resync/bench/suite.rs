//! Suites: named queries with their expected answers.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use resync::request::Source;
use resync::{Error, ErrorKind};
use resync_formats::read_text;
use resync_machines::limits::Limits;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::judge::Fields;
use super::{failure, lines, pairs};
use crate::arguments::command_line;

const FORMAT: &str = "resync-suite";
const MANIFEST_IN_A_FOLDER: &str = "suite.jsonl";

pub struct Suite {
    /// Where the queries run, as an absolute path.
    pub folder: PathBuf,
    pub queries: Vec<Query>,
}

#[derive(Serialize, Deserialize)]
pub struct Query {
    pub name: String,
    pub args: Vec<String>,
    #[serde(default)]
    pub expect: Fields,
    #[serde(default)]
    pub machines: Vec<Box<RawValue>>,
}

/// The number of the inline machine that an argument such as `@0` stands for.
pub fn machine_number(argument: &str) -> Option<usize> {
    argument.strip_prefix('@')?.parse().ok()
}

impl Suite {
    pub fn load(path: &Path) -> Result<Suite, Error> {
        let unreadable = |cause| failure(ErrorKind::Io, path, cause);
        let inner = path.join(MANIFEST_IN_A_FOLDER);
        let (folder, queries) = if Source::is_standard_stream(path) {
            (Path::new(""), read_manifest(path, io::stdin().lock())?)
        } else if inner.is_file() {
            return Suite::load(&inner);
        } else if path.metadata().map_err(unreadable)?.is_file() {
            (path.parent().unwrap_or(path), read_manifest(path, File::open(path).map_err(unreadable)?)?)
        } else {
            (path, pairs::queries(path)?)
        };
        if queries.is_empty() {
            let cause = "found no queries: expected a manifest, or subfolders with files left.* and right.*";
            return Err(failure(ErrorKind::Usage, path, cause));
        }
        Ok(Suite { folder: Path::new(".").join(folder).canonicalize().map_err(unreadable)?, queries })
    }
}

fn read_manifest(path: &Path, source: impl Read) -> Result<Vec<Query>, Error> {
    let (mut queries, mut names) = (Vec::new(), HashSet::new());
    let text = read_text(source, &Source::name_of(path), &mut Limits::unlimited().meter())?;
    lines::for_each(path, text.as_bytes(), |line| {
        if line.is_blank() || line.declares(FORMAT)? {
            return Ok(());
        }
        let query: Query = line.parse()?;
        let is_missing = |number: &usize| *number >= query.machines.len();
        let cause = if !names.insert(query.name.clone()) {
            format!("an earlier query has the name {:?} too", query.name)
        } else if let Some(number) =
            query.args.iter().filter_map(|word| machine_number(word)).find(is_missing)
        {
            format!("`machines` has nothing for @{number}")
        } else if runs_a_suite(&query) {
            "a query cannot run a suite".to_owned()
        } else {
            queries.push(query);
            return Ok(());
        };
        Err(line.error(ErrorKind::Syntax, cause))
    })?;
    Ok(queries)
}

/// A suite that ran itself would never end.
fn runs_a_suite(query: &Query) -> bool {
    let words = ["resync"].into_iter().chain(query.args.iter().map(String::as_str));
    words.clone().any(|word| word == "bench")
        && command_line()
            .try_get_matches_from(words)
            .is_ok_and(|parsed| parsed.subcommand_name() == Some("bench"))
}
