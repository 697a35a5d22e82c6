//! Z3 as another process: where it may come from, what its faults become, and that it ends. Scripts stand in for it.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::Folder;

const QUESTION: &str = "parikh nonempty held-back --encoding lazy --json";
const BUSY: &str = "echo $$ >$HERE/new; mv $HERE/new $HERE/id; exec sleep 600";

impl Folder {
    /// A program that tells its version as Z3 does, and runs `on_push` when a query begins.
    fn with_z3(self, name: &str, on_push: &str) -> Self {
        let (here, folder) = (self.0.path().display(), self.path(name).with_file_name(""));
        let script = format!(
            "#!/bin/sh\nHERE={here}; touch $HERE/ran\nwhile read -r line; do case $line in
            *:version*) echo '(:version \"9.8.7\")';; *push*) {on_push};; *echo*) echo end-of-reply;; esac; done"
        );
        // By another process: a file that this one holds open for writing, while a test forks, cannot be run.
        let write = "umask 022; mkdir -p \"$1\"; printf %s \"$3\" >\"$2\"; chmod 755 \"$2\"";
        let mut shell = Command::new("sh");
        assert!(
            shell
                .args(["-c", write, "sh"])
                .arg(folder)
                .arg(self.path(name))
                .arg(script)
                .status()
                .unwrap()
                .success()
        );
        self.set_mode("", 0o700);
        self
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn choosing(&self, z3: &str, line: &str) -> Command {
        let mut command = self.command(&line.split(' ').collect::<Vec<_>>());
        command.env("RESYNC_Z3", self.path(z3));
        command
    }

    fn accepts(&self, z3: &str) -> bool {
        self.choosing(z3, "--version").output().unwrap().stdout.ends_with(b"with Z3 9.8.7\n")
    }

    fn answer_by_z3(&self, line: &str) -> Value {
        serde_json::from_slice(&self.choosing("z3", line).output().unwrap().stdout).unwrap()
    }

    fn has_ended_z3(&self) -> bool {
        let id = fs::read_to_string(self.path("id")).unwrap();
        fs::read_to_string(format!("/proc/{}/stat", id.trim())).map_or(true, |stat| stat.contains(") Z "))
    }
}

fn wait_for(condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_library_or_its_folder_names_the_program_that_came_with_it() {
    for library in ["bin", "lib", "lib/x86_64-linux-gnu", "z3/lib", "lib/python3.12/site-packages/z3/lib"] {
        let folder = Folder::new().with_z3("bin/z3", ":");
        fs::create_dir_all(folder.path(library)).unwrap();
        let file = format!("{library}/libz3.so");
        let folder = folder.with(&file, "");
        assert!(["bin", "bin/z3", library, &file].iter().all(|choice| folder.accepts(choice)), "{library}");
    }
}

#[test]
fn no_program_is_run_that_another_user_could_replace() {
    for shared in ["above", "above/bin", "above/bin/z3"] {
        let folder = Folder::new().with_z3("above/bin/z3", ":");
        symlink(folder.path("above/bin/z3"), folder.path("link")).unwrap();
        let is_refused =
            || !folder.accepts("above/bin") && !folder.accepts("link") && !folder.path("ran").exists();
        folder.set_mode(shared, 0o757);
        assert!(is_refused(), "{shared}");
        // Only root can give a file away.
        for (user, group, mode) in [(0, 54321, 0o775), (54321, 0, 0o755)] {
            folder.set_mode(shared, mode);
            if chown(folder.path(shared), Some(user), Some(group)).is_ok() {
                assert!(is_refused(), "{shared} of {user}:{group}");
                chown(folder.path(shared), Some(0), Some(0)).unwrap();
            }
        }
        folder.set_mode(shared, 0o1757);
        assert_eq!(folder.accepts("above/bin"), shared == "above");
        folder.set_mode(shared, 0o755);
        assert!(folder.accepts("link"));
    }
}

#[test]
fn an_error_or_a_crash_is_no_answer() {
    assert_eq!(Folder::new().with_z3("z3", "echo unsat").answer_by_z3(QUESTION)["verdict"], "no");
    let faults = [
        "echo '(error \"line 1\")'; echo unsat",
        "echo unsat; echo '(error \"line 1\")'",
        "echo unknown",
        "echo sat",
        "echo unsat; exit",
        "kill -s SEGV $$",
    ];
    for fault in faults {
        let answer = Folder::new().with_z3("z3", fault).answer_by_z3(QUESTION);
        assert_eq!([&answer["verdict"], &answer["cause"]], ["unknown", "solver"], "{fault}");
    }
}

#[test]
fn a_long_query_and_long_complaints_do_not_block_each_other() {
    let rules: String = (0..4000).map(|state| format!("{state} -> {} : a | (1, 1)\n", state + 1)).collect();
    let folder = Folder::new()
        .with("long", format!("parikh\ninitial 0\nfinal 4000\n{rules}"))
        .with_z3("z3", "yes '(error)' | head -n 200000; sed '/echo/q' >/dev/null; echo end-of-reply");
    assert_eq!(folder.answer_by_z3("parikh nonempty long --encoding lazy --json")["cause"], "solver");
}

#[test]
fn the_limits_end_z3() {
    let folder = Folder::new().with_z3("z3", BUSY);
    assert_eq!(folder.answer_by_z3(&format!("{QUESTION} --timeout 3"))["cause"], "time");
    assert!(folder.has_ended_z3());

    let large = "echo $$ >$HERE/id; exec dd if=/dev/zero of=/dev/null bs=120M count=100000 3<&0";
    let folder = Folder::new().with_z3("z3", large);
    assert_eq!(folder.answer_by_z3(&format!("{QUESTION} --memory 100M"))["cause"], "memory");
    assert!(folder.has_ended_z3());
}

#[test]
fn z3_ends_when_resync_is_killed() {
    let folder = Folder::new().with_z3("z3", BUSY);
    let mut resync = folder.choosing("z3", QUESTION).spawn().unwrap();
    wait_for(|| folder.path("id").exists());
    assert!(!folder.has_ended_z3());
    resync.kill().unwrap();
    resync.wait().unwrap();
    wait_for(|| folder.has_ended_z3());
}
