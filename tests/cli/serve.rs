use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout};

use itertools::Itertools;
use serde_json::{Value, json};

use crate::Folder;

struct Server(Child, BufReader<ChildStdout>);

impl Server {
    fn start(folder: &Folder, flags: &[&str]) -> Server {
        let mut child = folder.command(&[&["serve"], flags].concat()).spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Server(child, answers)
    }

    fn send(&mut self, line: &[u8]) -> Value {
        self.0.stdin.as_mut().unwrap().write_all(&[line, b"\n"].concat()).unwrap();
        let mut answer = String::new();
        self.1.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer).unwrap_or_else(|error| panic!("{error}: {answer}"))
    }

    fn ask(&mut self, command: &str, machines: &[Value], options: Value) -> Value {
        let machines = machines
            .iter()
            .map(|given| if given.is_string() { json!({"file": given}) } else { given.clone() });
        let request = json!({"id": [command], "command": command, "machines": machines.collect_vec(), "options": options});
        let mut answer = self.send(request.to_string().as_bytes());
        assert_eq!(answer.as_object_mut().unwrap().remove("id"), Some(json!([command])));
        answer
    }

    /// The process that does the work.
    #[cfg(target_os = "linux")]
    fn worker(&self) -> String {
        let is_child = |entry: &std::fs::DirEntry| {
            status(&entry.file_name().to_string_lossy(), "PPid:") == Some(self.0.id().into())
        };
        std::fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .find(is_child)
            .unwrap()
            .file_name()
            .into_string()
            .unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        assert!(self.0.wait().unwrap().success());
    }
}

#[cfg(target_os = "linux")]
fn status(process: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[test]
fn every_command_is_a_request() {
    let folder = Folder::new();
    let (mut server, pair) = (Server::start(&folder, &[]), [json!("steady"), folder.json("convert eager")]);
    assert_eq!(server.ask("subset", &pair, json!({"delay": 1, "certificate": "proof"}))["verdict"], "yes");
    assert_eq!(server.ask("verify", &pair, json!({"certificate": "proof"}))["verdict"], "yes");
    assert_eq!(server.ask("equiv", &pair, json!({"origin": true, "lag": null}))["reason"], "origin");
    let found = server.ask("synth", &pair, json!({"class": "rational"}))["resynchronizer"].clone();
    assert_eq!(server.ask("subset", &pair, json!({"up_to": found}))["verdict"], "yes");
    let image = server.ask("apply", &[found.clone(), pair[1].clone()], json!({}));
    assert_eq!(server.ask("subset", &[image, pair[1].clone(), found], json!({}))["verdict"], "yes");
    assert_eq!(
        server.ask("run", &pair[1..], json!({"word": ["a", "a"]}))["outputs"][0]["origins"],
        json!([1, 1])
    );
    assert_eq!(server.ask("oca bounded", &[json!("saw")], json!({}))["bound"], 3);
    assert!(server.ask("reduce", &[json!("saw")], json!({})).get("id").is_none());
    assert!(
        server.ask("draw", &pair[..1], json!({"to": "dot"}))["text"].as_str().unwrap().contains("digraph")
    );
}

#[test]
fn a_bad_line_gets_its_own_answer() {
    let folder = Folder::new();
    let mut server = Server::start(&folder, &[]);
    let deep = format!(
        r#"{{"id": 7, "command": "classify", "machines": [{}{}]}}"#,
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    for (line, id) in [
        (&b""[..], json!(null)),
        (b"\xff{", json!(null)),
        (b"[1]", json!(null)),
        (br#"{"id": "x"}"#, json!("x")),
        (br#"{"id": 1, "command": "serve", "machines": []}"#, json!(1)),
        (br#"{"id": 2, "command": "classify", "machines": [{"file": "-"}]}"#, json!(2)),
        (br#"{"id": 3, "command": "classify", "machines": [{"file": "--help"}]}"#, json!(3)),
        (br#"{"id": 4, "command": "classify", "machines": [{"kind": "none"}]}"#, json!(4)),
        (
            br#"{"id": 5, "command": "classify", "machines": [{"file": "saw"}], "options": {"delay": 1}}"#,
            json!(5),
        ),
        (
            br#"{"id": 6, "command": "classify", "machines": [{"file": "saw"}], "options": {"help": true}}"#,
            json!(6),
        ),
        (deep.as_bytes(), json!(7)),
    ] {
        let answer = server.send(line);
        assert!(answer["id"] == id && answer["error"]["message"].is_string(), "{answer}");
    }
    assert_eq!(server.ask("classify", &[json!("steady")], json!({}))["functional"], true);
}

#[test]
fn the_limits_end_one_request_only() {
    let folder = Folder::new().with("wide", "delay-resynchronizer 60");
    let mut server = Server::start(&folder, &["--timeout", "0.2"]);
    let reason = |answer: Value| answer["reason"].as_str().unwrap().to_owned();
    assert!(reason(server.ask("oca bounded", &[json!("snowball-oca")], json!({}))).contains("time ran out"));
    let exploding = [json!("wide"), json!("original")];
    assert!(
        reason(server.ask("apply", &exploding, json!({"memory": "100M", "timeout": 100})))
            .contains("memory ran out")
    );
    assert_eq!(
        server.ask(
            "equiv",
            &[json!("original"), json!("rebuilt")],
            json!({"memory": "100M", "timeout": 100})
        )["verdict"],
        "yes"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn ten_thousand_requests_leave_nothing_behind() {
    let folder = Folder::new();
    let (mut server, pair) = (Server::start(&folder, &[]), [json!("steady"), folder.json("convert eager")]);
    let mut after = |requests| {
        (0..requests).for_each(|_| assert_eq!(server.ask("equiv", &pair, json!({}))["verdict"], "yes"));
        [server.0.id().to_string(), server.worker()]
            .map(|process| ["VmRSS:", "Threads:"].map(|key| status(&process, key).unwrap()))
    };
    for ([early, _], [late, threads]) in after(1000).into_iter().zip(after(9000)) {
        // The threads of the last request may still be ending.
        assert!(late < early + 2048 && threads <= 3, "{early} KiB, then {late} KiB and {threads} threads");
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -9 {}", server.worker())]).status().unwrap();
    assert_eq!(
        ["unknown", "yes"],
        [0, 1].map(|_| server.ask("equiv", &pair, json!({}))["verdict"].as_str().unwrap().to_owned())
    );
}

#[test]
fn the_shipped_schemas_are_current() {
    for name in ["machine", "request", "answer"] {
        let shipped =
            std::fs::read_to_string(format!("{}/schemas/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(
            Folder::new().run(&format!("schema {name}")).stdout == shipped,
            "run `resync schema {name} > schemas/{name}.json`"
        );
    }
}

#[test]
fn each_command_has_completions_and_an_example_that_works() {
    let folder = Folder::new();
    let (help, completions) = (folder.run("--help").stdout, folder.run("completions bash").stdout);
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    for command in
        listed.filter_map(|line| line.split_whitespace().next()).filter(|command| *command != "help")
    {
        let help = folder.run(&format!("{command} --help")).stdout;
        let examples = help.split_once("Example:\n").unwrap_or_else(|| panic!("{command}")).1;
        assert!(
            completions.contains(&format!("resync,{command})"))
                && examples.contains(&format!("resync {command}"))
        );
        for line in examples
            .lines()
            .filter_map(|line| line.trim().strip_prefix("resync "))
            .filter(|_| command != "bench")
        {
            assert_eq!(folder.run(&line.replace(".resync", "")).stderr, "", "{line}");
        }
    }
}
