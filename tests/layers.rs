//! The top-level modules of the library, and those of the engine, form layers, so no two of them import each other.

use std::path::Path;

fn sources(path: &Path) -> Vec<String> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.ends_with("tests.rs") => Vec::new(),
        Err(_) if path.extension().is_some_and(|extension| extension != "rs") => Vec::new(),
        Err(_) => vec![std::fs::read_to_string(path.with_extension("rs")).unwrap()],
    }
}

/// `known` is one of the modules.
fn assert_layered(folder: &str, known: &str) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let declared = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'));
    let modules: Vec<&str> = declared.filter(|&module| !["support", "seeded"].contains(&module)).collect();
    assert!(modules.contains(&known));
    for (index, module) in modules.iter().enumerate() {
        for text in sources(&source.join(module)) {
            for later in &modules[index + 1..] {
                assert!(!text.contains(&format!("crate::{later}::")), "`{module}` uses `{later}`");
            }
        }
    }
}

#[test]
fn a_module_uses_only_those_that_are_declared_before_it() {
    assert_layered("src", "request");
    assert_layered("engine/src", "search");
}
