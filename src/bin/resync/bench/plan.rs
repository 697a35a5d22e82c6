//! What a run consists of: the chosen queries, each under each encoding.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use itertools::Itertools;
use resync::request::Options;
use resync::{Budget, Encoding, Error, ErrorKind};
use resync_formats::file_and_member;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::suite::{Query, Suite};
use super::{Bench, failure};

#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| Some((index.parse().ok()?, count.parse().ok()?));
        match text.split_once('/').and_then(parse) {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}

/// One process to run.
pub struct Task<'a> {
    pub query: &'a Query,
    pub folder: &'a Path,
    pub encoding: Encoding,
    pub timeout: Duration,
    pub memory: Option<u64>,
    pub dump: Option<PathBuf>,
    pub reading: Vec<OsString>,
    /// A digest of the program that answers.
    pub build: String,
    /// A digest of all that the result depends on. It is the same on another machine or in another folder.
    pub key: String,
}

/// The tasks of one query are neighbours, and in one shard, so that their answers can be compared.
pub fn tasks<'a>(suite: &'a Suite, bench: &Bench, options: &Options) -> Result<Vec<Task<'a>>, Error> {
    let is_wanted =
        |query: &&Query| bench.only.is_empty() || bench.only.iter().any(|text| query.name.contains(text));
    let wanted = suite.queries.iter().filter(is_wanted).collect_vec();
    if wanted.is_empty() {
        return Err(failure(ErrorKind::Usage, &bench.suite, "no query's name matches --only"));
    }
    let encodings = match bench.encodings.as_slice() {
        [] => vec![options.encoding],
        several => several.iter().copied().unique_by(|encoding| encoding.name()).collect(),
    };
    let (timeout, memory) = (options.timeout.unwrap_or(Budget::DEFAULT_TIMEOUT), options.memory);
    let dump = options.dump.as_deref().map(absolute).transpose()?;
    let reading = reading_flags(options)?;
    let build = build()?;
    let settings = json!([build, timeout, memory, dump.as_deref().map(Path::to_string_lossy)]);

    let mut tasks = Vec::new();
    for query in wanted.into_iter().skip(bench.shard.index - 1).step_by(bench.shard.count) {
        let words = reading.iter().map(Path::new).chain(query.args.iter().map(Path::new));
        let words = words.map(|word| content_or_text(&suite.folder, word)).collect_vec();
        let machines = query.machines.iter().map(|machine| digest(machine.get())).collect_vec();
        for &encoding in &encodings {
            let key = digest(
                &json!([query.name, query.expect, words, machines, settings, encoding.name()]).to_string(),
            );
            let (dump, reading) = (dump.as_ref().map(|folder| folder.join(&key)), reading.clone());
            let (folder, build) = (suite.folder.as_path(), build.clone());
            tasks.push(Task { query, folder, encoding, timeout, memory, dump, reading, build, key });
        }
    }
    Ok(tasks)
}

fn reading_flags(Options { reading, isymbols, osymbols, .. }: &Options) -> Result<Vec<OsString>, Error> {
    let table =
        |path: &Option<PathBuf>| path.as_deref().map(|path| absolute(path).map(OsString::from)).transpose();
    let values = [
        ("--from", reading.dialect.map(|dialect| dialect.name().into())),
        ("--isymbols", table(isymbols)?),
        ("--osymbols", table(osymbols)?),
        ("--section", reading.section.map(|number| number.to_string().into())),
    ];
    let switches = [
        ("--acceptor", reading.is_acceptor),
        ("--ragged", reading.has_ragged_columns),
        ("--plain-flags", reading.has_plain_flags),
        ("--split", reading.splits_symbols),
    ];
    let values = values.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten();
    let lists = [("--epsilon", &reading.epsilons), ("--ignore", &reading.ignored)].into_iter();
    let symbols =
        lists.flat_map(|(flag, names)| names.iter().map(move |name| format!("{flag}={name}").into()));
    let switches = switches.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.into());
    Ok(values.chain(symbols).chain(switches).collect())
}

fn absolute(path: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(path).map_err(|cause| failure(ErrorKind::Io, path, cause))
}

/// Many builds share a version number, so the program counts by its content.
fn build() -> Result<String, Error> {
    std::env::current_exe()
        .and_then(|program| digest_of_file(&program))
        .map_err(|cause| Error::new(ErrorKind::Io, format!("resync could not read its own program: {cause}")))
}

/// A word of a command line that names a file counts by the file's content.
fn content_or_text(folder: &Path, word: &Path) -> String {
    let path = folder.join(word);
    let (file, member) = file_and_member(&path);
    match file.is_file().then(|| digest_of_file(file).ok()).flatten() {
        Some(content) => [content.as_str()].into_iter().chain(member).join(":"),
        None => word.to_string_lossy().into_owned(),
    }
}

fn digest_of_file(path: &Path) -> io::Result<String> {
    let mut hasher = Sha256::new();
    io::copy(&mut File::open(path)?, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize()))
}

fn digest(text: &str) -> String {
    format!("{:.32x}", Sha256::digest(text))
}
