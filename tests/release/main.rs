//! What was written against a release, or saved with it, works today.
//!
//! The answers, certificates and results in `saved` are what release 0.1.0 printed, and those in `saved/ff111ef`
//! are from the release of that commit. They are added to, and never made anew: a failure here means that a user's
//! program or file would break.

mod answers;
mod bench;
mod certificates;
mod commands;
mod library;
mod likeness;
mod machines;
mod requests;
mod types;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use resync::{Budget, Machine};
use serde_json::Value;
use tempfile::TempDir;

fn saved(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/saved").join(name)
}

fn saved_text(name: &str) -> String {
    std::fs::read_to_string(saved(name)).unwrap()
}

fn saved_files(folder: &str) -> impl Iterator<Item = PathBuf> {
    saved(folder).read_dir().unwrap().map(|entry| entry.unwrap().path())
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{error}: {text}"))
}

/// The timeout only keeps a broken search from hanging the tests.
fn budget() -> Budget {
    Budget::unlimited().with_timeout(std::time::Duration::from_secs(120))
}

fn machine(name: &str) -> Machine {
    Machine::load(saved(&format!("machines/{name}.resync")), &budget()).unwrap()
}

fn read(text: &str) -> Machine {
    Machine::read(text.as_bytes(), "text", &budget()).unwrap_or_else(|error| panic!("{error}: {text}"))
}

#[derive(Debug)]
struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

/// A scratch folder with the saved machines by their bare names, the saved suite, and a folder of pairs.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Folder(TempDir::new().unwrap());
        for path in saved_files("machines") {
            std::fs::copy(&path, folder.0.path().join(path.file_stem().unwrap())).unwrap();
        }
        std::fs::copy(saved("suite.jsonl"), folder.path("suite.jsonl")).unwrap();
        std::fs::create_dir_all(folder.path("pairs/eq_paper")).unwrap();
        for (name, copy) in [
            ("steady", "pairs/eq_paper/left.resync"),
            ("eager", "pairs/eq_paper/right.resync"),
            ("original", "pairs/ne_dictionary.left.resync"),
            ("faulty", "pairs/ne_dictionary.right.resync"),
        ] {
            std::fs::copy(folder.path(name), folder.path(copy)).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn piped(&self, line: &str, input: &str) -> Outcome {
        let mut child = Command::new(env!("CARGO_BIN_EXE_resync"))
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // A command that fails early closes the pipe.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }

    fn run(&self, line: &str) -> Outcome {
        self.piped(line, "")
    }
}
