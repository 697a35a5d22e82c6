//! A program that makes requests, written against the release ff111ef.

use resync::Error;
use resync::request::{Command, Options, Request, Response, Source, Status, answer_line};

use crate::{budget, json, machine, saved, saved_text};

#[test]
fn a_request_is_built_answered_and_written() -> Result<(), Error> {
    let mut options = Options::default();
    (options.json, options.origin) = (true, true);
    let text = Source::Text { name: "typed".to_owned(), text: saved_text("machines/eager.resync") };
    let file = Source::File(saved("machines/steady.resync"));
    for (other, status) in [(text, Status::No), (Source::Machine(machine("steady")), Status::Done)] {
        let request = Request::new(Command::Equiv, vec![file.clone(), other], options.clone());
        let response = Response::delivered(request.answer(&request.options.budget()?), true);
        assert_eq!(response.status, status);
        let mut printed = Vec::new();
        response.write(&mut printed).unwrap();
        assert_eq!(json(&String::from_utf8(printed).unwrap())["verdict"] == "yes", status == Status::Done);
    }
    let failed = Request::new(Command::Equiv, Vec::new(), options).answer(&budget());
    let response = Response::delivered(failed, false);
    assert!(response.status == Status::Error && !response.messages.is_empty());
    Ok(())
}

#[test]
fn a_line_is_parsed_and_answered() -> Result<(), Error> {
    let pair = [machine("steady"), machine("eager")];
    let line = serde_json::json!({"id": 7, "command": "subset", "machines": pair, "options": {"delay": 1}});
    let (line, defaults) = (line.to_string().into_bytes(), Options::default());
    let request = Request::parse(&line, &defaults)?;
    assert_eq!(
        (request.command, request.machines.len(), request.options.delay),
        (Command::Subset, 2, Some(1))
    );
    let in_steps = Response::delivered(request.answer(&budget()), true).into_line(&line);
    for answer in [in_steps, answer_line(&line, &defaults)] {
        assert!(answer.starts_with(r#"{"id":7,"verdict":"yes""#), "{answer}");
    }
    Ok(())
}
