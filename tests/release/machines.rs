//! Machines of every kind, as the release wrote them.

use std::collections::BTreeSet;

use itertools::Itertools;
use resync::{Format, Machine};
use serde_json::Value;

use crate::{Folder, budget, json, likeness, read, saved_files, saved_text};

#[test]
fn text_and_json_open_whole() {
    let (folder, mut kinds) = (Folder::new(), BTreeSet::new());
    for path in saved_files("written").filter(|path| path.extension().unwrap() == "json") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let [as_json, as_text] = ["json", "resync"].map(|end| saved_text(&format!("written/{name}.{end}")));
        let saved = json(&as_json);
        // The last is what a person wrote, and the release converted.
        for text in [as_json, as_text, folder.text(name)] {
            let opened = read(&text);
            let rewritten = read(&opened.write(Format::Text, &budget()).unwrap());
            for machine in [opened, rewritten] {
                let today: Value = json(&machine.write(Format::Json, &budget()).unwrap());
                assert_eq!(likeness::faults(&saved, &today), [""; 0], "{name}: {text}");
                kinds.insert(machine.kind());
            }
        }
    }
    assert_eq!(
        kinds.iter().join(" "),
        "delay-resynchronizer lag-resynchronizer minsky oca parikh parikh-resynchronizer \
         rational-resynchronizer regular-resynchronizer transducer traversal-resynchronizer"
    );
}

#[test]
fn text_for_toolkits_keeps_its_origins() {
    let folder = Folder::new();
    for dialect in ["openfst", "foma", "hfst", "lttoolbox"] {
        let today = folder.run(&format!("convert original --to att --for {dialect}")).stdout;
        for text in [saved_text(&format!("written/{dialect}.att")), today] {
            let outcome = folder.piped(&format!("equiv - original --origin --from {dialect}"), &text);
            assert_eq!(outcome.status, 0, "{dialect}: {outcome:?}");
        }
    }
}

#[test]
fn the_machines_of_ff111ef_open_whole() {
    let folder = Folder::new();
    for name in ["escape", "wide", "mirror", "settings", "guarded", "light", "bits"] {
        let [as_json, as_text] =
            ["json", "resync"].map(|end| saved_text(&format!("ff111ef/written/{name}.{end}")));
        let saved = json(&as_json);
        for text in [as_json, as_text, folder.text(name)] {
            let write = if name == "light" { Machine::write_with_weights } else { Machine::write };
            let today = json(&write(&read(&text), Format::Json, &budget()).unwrap());
            assert_eq!(likeness::faults(&saved, &today), [""; 0], "{name}: {text}");
        }
    }
}
