//! The `resync` binary, driven as its users drive it.

mod answers;
mod automata;
mod bench;
mod building;
mod certificates;
mod compiled;
mod counters;
mod diff;
mod formats;
mod intersections;
mod limits;
mod pictures;
mod prose;
mod proving;
mod ranges;
mod refinement;
mod resynchronizers;
mod serve;
mod streaming;
mod symbols;
mod toolkits;
mod twoway;
#[cfg(all(target_os = "linux", feature = "z3", not(feature = "z3-crate")))]
mod z3;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// A test of an outside tool is skipped, and says so, where the tool is missing. CI must have them all.
fn is_installed(tool: &str) -> bool {
    let is_found = Command::new(tool).arg("--help").stdin(Stdio::null()).output().is_ok();
    if !is_found {
        assert!(std::env::var_os("CI").is_none(), "CI must install {tool}");
        // Written directly, since the test harness hides what a passing test prints.
        std::io::stderr().write_all(format!("skipped: {tool} is not installed\n").as_bytes()).unwrap();
    }
    is_found
}

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }
}

/// A scratch folder that holds the bundled examples, by their bare names.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Folder(TempDir::new().unwrap());
        let groups = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benchmarks")).unwrap();
        for example in groups.filter_map(|group| std::fs::read_dir(group.unwrap().path()).ok()).flatten() {
            let path = example.unwrap().path();
            std::fs::copy(&path, folder.0.path().join(path.file_stem().unwrap())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_resync"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn call(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that fails early closes the pipe.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }

    fn piped(&self, line: &str, input: &str) -> Outcome {
        self.call(&line.split(' ').collect::<Vec<_>>(), input)
    }

    fn run(&self, line: &str) -> Outcome {
        self.piped(line, "")
    }

    fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).json()
    }
}

fn has_z3() -> bool {
    resync_encodings::z3::version().is_some()
}
