use std::process::Command;

use itertools::Itertools;
use roxmltree::{Document, Node, ParsingOptions};
use serde_json::json;

use crate::{Folder, is_installed};

const LEFT_COLOUR: &str = "#0b66c3";
const RIGHT_COLOUR: &str = "#c8440b";
const AWKWARD: [&str; 8] = ["<n>", "&", "\"", "\\", "&amp;", "\\N", "</svg><script>", "%${#}"];

fn parsed(svg: &str) -> Document<'_> {
    Document::parse_with_options(svg, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        .unwrap()
}

fn number(node: Node, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

/// Each text with its x and y.
fn texts(svg: &str) -> Vec<(String, f64, f64)> {
    let text = |node: Node| (node.text().unwrap().to_owned(), number(node, "x"), number(node, "y"));
    parsed(svg).descendants().filter(|node| node.has_tag_name("text")).map(text).collect()
}

fn shows(svg: &str, wanted: &str) -> bool {
    texts(svg).iter().any(|text| text.0 == wanted)
}

/// The texts of each line, from the top.
fn rows(svg: &str) -> Vec<String> {
    let texts = texts(svg).into_iter().sorted_by(|a, b| a.2.total_cmp(&b.2).then(a.1.total_cmp(&b.1)));
    let texts = texts.collect_vec();
    texts.chunk_by(|a, b| a.2 == b.2).map(|row| row.iter().map(|text| &text.0).join(" ")).collect()
}

/// The positions under which the heads of the arrows of one colour end.
fn origins(svg: &str, colour: &str) -> Vec<usize> {
    let positions = texts(svg).into_iter().filter_map(|(text, x, _)| Some((text.parse().ok()?, x)));
    let positions = positions.collect_vec();
    let origin = |head: Node| {
        let tip: f64 = head.attribute("points").unwrap().split(',').next().unwrap().parse().unwrap();
        positions.iter().min_by(|a, b| (a.1 - tip).abs().total_cmp(&(b.1 - tip).abs())).unwrap().0
    };
    let is_head = |node: &Node| node.has_tag_name("polygon") && node.attribute("fill") == Some(colour);
    parsed(svg).descendants().filter(is_head).map(origin).collect()
}

fn drawn(folder: &Folder, line: &str) -> String {
    let outcome = folder.run(&format!("draw {line}"));
    assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
    outcome.stdout
}

fn report(folder: &Folder, line: &str, status: i32) -> String {
    let outcome = folder.run(&format!("{line} --report page.html"));
    assert_eq!(outcome.status, status, "{line}: {}", outcome.stderr);
    std::fs::read_to_string(folder.path("page.html")).unwrap()
}

fn pictures(page: &str) -> Vec<&str> {
    page.split_inclusive("</svg>").filter_map(|part| Some(&part[part.find("<svg")?..])).collect()
}

/// What another program prints, and its complaints.
fn outside(folder: &Folder, program: &str, arguments: &[&str]) -> (String, String) {
    let output = Command::new(program).args(arguments).current_dir(folder.path("")).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    assert!(output.status.success(), "{program}: {stdout}{stderr}");
    (stdout, stderr)
}

/// Reads the awkward symbols in turn, through states of the same names. `a&b` copies them, and `<b>` does not.
fn with_awkward_machines() -> Folder {
    let machine = |copies: usize| {
        let arcs = AWKWARD.iter().circular_tuple_windows();
        let arcs =
            arcs.map(|(it, next)| json!({"from": it, "read": it, "write": vec![it; copies], "to": next}));
        let last = json!({"from": AWKWARD[0], "read": "x", "write": ["\u{1}"], "to": "end"});
        let arcs = arcs.chain([last]).collect_vec();
        json!({"kind": "transducer", "initial": [AWKWARD[1]], "transitions": arcs, "final": [{"state": "end"}]})
    };
    Folder::new().with("a&b", machine(1).to_string()).with("<b>", machine(2).to_string())
}

fn awkward_word() -> String {
    json!(AWKWARD[1..].iter().chain(&["x"]).collect_vec()).to_string()
}

fn chain(states: usize) -> String {
    let arcs = (1..states).map(|state| format!("{state} -> {} : a | b\n", state + 1)).join("");
    format!("initial 1\nfinal {states}\n{arcs}")
}

#[test]
fn a_diagram_has_the_states_and_transitions_of_any_kind_of_machine() {
    let folder = Folder::new();
    folder.run("synth twice-late twice -o late");
    for (machine, wanted) in [
        ("rotation", ["held-a", "a | ε", "| b"]),
        ("supersequence", ["p", "a | [a b c]* a", "| [a b c]*"]),
        ("reverse-blocks", ["back", "⊢ | ε", "Square states read to their left."]),
        ("steady-to-eager", ["D", "in:a | out:b", "out:b | in:a"]),
        ("late", ["ipar", "move . / 2", "a 10"]),
        ("saw", ["down", "a | zero", "a | positive -1"]),
        ("balanced", ["accept 0", "a | 1", "b | -1"]),
        ("shuttle", ["forth", "inc x", "zero x"]),
    ] {
        let svg = drawn(&folder, machine);
        wanted.iter().for_each(|text| assert!(shows(&svg, text), "{machine} lacks {text}"));
    }
}

#[test]
fn no_two_texts_of_a_tangled_diagram_overlap() {
    for states in [1, 2, 7, 23, 60] {
        let arcs = (0..states).cartesian_product([(3, "a"), (5, "bb"), (11, "cccc")]);
        let arcs =
            arcs.map(|(from, (by, write))| format!("{from} -> {} : a | {write}\n", (from * by + 1) % states));
        let machine = format!("initial 0\nfinal 0\n{}", arcs.collect::<String>());
        let texts = texts(&drawn(&Folder::new().with("tangle", machine), "tangle"));
        assert_eq!(texts.len(), 4 * states);
        for [a, b] in texts.iter().array_combinations() {
            let half_widths = 4.2 * (a.0.len() + b.0.len()) as f64;
            assert!((a.1 - b.1).abs() >= half_widths || (a.2 - b.2).abs() >= 14.0, "{a:?} meets {b:?}");
        }
    }
}

#[test]
fn each_machine_s_arrows_point_at_its_origins() {
    let folder = Folder::new();
    for (left, right, word) in
        [("steady", "eager", "aaaa"), ("forwards", "backwards", "aaaaa"), ("twice", "twice-late", "abb")]
    {
        let svg = drawn(&folder, &format!("{left} {right} --word {word}"));
        for (machine, colour) in [(left, LEFT_COLOUR), (right, RIGHT_COLOUR)] {
            let listed = folder.json(&format!("run {machine} {word}"));
            assert_eq!(json!(origins(&svg, colour)), listed["outputs"][0]["origins"], "{machine}");
        }
    }
    assert_eq!(
        rows(&drawn(&folder, "rotation --word abb")),
        ["rotation", "1 2 3", "input a b b", "output b b a"]
    );
    assert!(shows(&drawn(&folder, "supersequence --word a"), "supersequence has more than 4 graphs."));
    assert!(shows(&drawn(&folder, "steady forwards --word a"), "steady rejects this input."));
}

#[test]
fn a_long_path_keeps_its_end() {
    let name = format!("{}-old", "é".repeat(50));
    let folder = Folder::new().with(&name, chain(2));
    assert!(shows(&drawn(&folder, &format!("{name} --word a")), &format!("…{}-old", "é".repeat(36))));
}

#[test]
fn a_two_way_run_has_a_row_for_each_sweep() {
    let rows = rows(&drawn(&Folder::new(), "reverse-blocks --word ab; --run"));
    let sweeps = ["start scan scan", "a b", "back back back", ";", "skip skip skip start"];
    assert_eq!(rows[3], "⊢ a b ; ⊣");
    assert_eq!(rows[4..], sweeps);
}

#[test]
fn the_extension_picks_the_format() {
    let folder = Folder::new();
    for (file, start) in [("it.svg", "<svg"), ("it.gv", "digraph"), ("it.tex", "% Needs")] {
        assert_eq!(folder.json(&format!("draw steady -o {file}")), json!({"files": [file]}));
        assert!(std::fs::read_to_string(folder.path(file)).unwrap().starts_with(start));
    }
    assert_eq!(folder.json("draw steady --to dot")["text"], drawn(&folder, "steady --to dot"));
}

#[test]
fn what_cannot_be_drawn_is_explained() {
    let folder = Folder::new()
        .with("long", chain(201))
        .with("bound", r#"{"kind": "delay-resynchronizer", "bound": 2}"#);
    for (line, kind, message) in [
        ("long", "limit", "has 201 states, and the limit is 200; `resync draw --to dot` takes more"),
        (&format!("forwards --word {}", "a".repeat(201)), "limit", "the input has 201 letters"),
        (&format!("twice --word {}", "a".repeat(101)), "limit", "the output has 202 letters"),
        ("bound", "usage", "is only a bound"),
        ("steady --word a", "usage", "no run accepts the input a"),
        ("saw --word a", "usage", "expected a transducer"),
        ("steady -o it.png", "usage", "dot -Tpng"),
    ] {
        let error = &folder.json(&format!("draw {line}"))["error"];
        assert_eq!(error["kind"], kind, "{line}");
        assert!(error["message"].as_str().unwrap().contains(message), "{error}");
    }
    assert_eq!(drawn(&folder, "long --to dot").matches("a | b").count(), 200);
}

#[test]
fn symbols_stay_text_in_svg() {
    let folder = with_awkward_machines();
    let [diagram, graph] =
        ["a&b", &format!("a&b --word {}", awkward_word())].map(|line| drawn(&folder, line));
    for symbol in &AWKWARD {
        assert!(shows(&diagram, symbol) && shows(&diagram, &format!("{symbol} | {symbol}")), "{symbol}");
    }
    assert_eq!(rows(&graph)[3], format!("output {} \\u{{1}}", AWKWARD[1..].join(" ")));
}

#[test]
fn graphviz_shows_the_same_texts() {
    if !is_installed("dot") {
        return;
    }
    let (folder, word) = (with_awkward_machines(), awkward_word());
    for line in ["a&b", &format!("a&b <b> --word {word}"), &format!("a&b --word {word} --run")] {
        drawn(&folder, &format!("{line} -o it.dot"));
        let (theirs, warnings) = outside(&folder, "dot", &["-Tsvg", "it.dot"]);
        let [theirs, ours] =
            [theirs, drawn(&folder, line)].map(|svg| texts(&svg).into_iter().map(|text| text.0).counts());
        assert_eq!((theirs, warnings.as_str()), (ours, ""), "{line}");
    }
}

#[test]
fn latex_prints_the_symbols() {
    if !is_installed("pdflatex") || !is_installed("pdftotext") {
        return;
    }
    let folder = with_awkward_machines();
    let lines = ["a&b", "steady eager --word aa", "reverse-blocks --word ab; --run", "reverse-blocks"];
    let body = lines.map(|line| drawn(&folder, &format!("{line} --to tikz"))).join("\n");
    let preamble = "\\documentclass{article}\\usepackage{tikz}\\paperwidth=100cm";
    let folder = folder.with("it.tex", format!("{preamble}\\begin{{document}}\n{body}\\end{{document}}"));
    outside(&folder, "pdflatex", &["-halt-on-error", "it.tex"]);
    let printed = outside(&folder, "pdftotext", &["-raw", "it.pdf", "-"]).0;
    AWKWARD.iter().for_each(|it| assert!(printed.contains(&format!("{it} | {it}")), "{it} in {printed}"));
}

#[test]
fn a_report_draws_the_counterexample() {
    let folder = Folder::new();
    let page = report(&folder, "equiv original faulty", 1);
    assert!(page.contains("<h1 class=\"no\">No: original is not equivalent to faulty.</h1>"));
    assert!(rows(pictures(&page)[0]).contains(&"output f l y <v> <p3>".to_owned()));

    let page = report(&folder, "subset steady eager --origin", 1);
    assert_eq!(
        [LEFT_COLOUR, RIGHT_COLOUR].map(|colour| origins(pictures(&page)[0], colour)),
        [[1, 2], [1, 1]]
    );

    let page = report(&folder, "subset twice reverse", 1);
    assert!(rows(pictures(&page)[1]).contains(&"back back".to_owned()));
}

#[test]
fn a_report_shows_the_graph_that_the_resynchronizer_rewrites() {
    // The right machine has the left one's very graph, but the resynchronizer takes only its other one.
    let rules = "rational-resynchronizer\ninitial p\nfinal s\n\
                 p -> q : in:a | in:a\nq -> r : out:b | in:a\nr -> s : in:a | out:b";
    let late = "initial p\nfinal r\np -> q : a | _\nq -> r : a | b\n";
    let either = format!("{late}p -> s : a | b\ns -> r : a | _");
    let folder = Folder::new().with("rules", rules).with("late", late).with("either", either);
    let page = report(&folder, "subset late either --up-to rules", 0);
    assert!(page.contains("it reads   in:a out:b in:a\nit writes  in:a in:a out:b"), "{page}");
    assert_eq!([LEFT_COLOUR, RIGHT_COLOUR].map(|colour| origins(pictures(&page)[0], colour)), [[2], [1]]);

    assert!(report(&folder, "synth steady eager -o saved", 0).contains("it reads   in:a out:b out:b in:a"));
    assert!(report(&folder, "subset steady eager --lag 1", 0).contains("at lag 1."));
}

#[test]
fn a_report_draws_a_family_at_each_n_of_the_answer() {
    let folder = Folder::new();
    for line in ["synth steady two-phases", "synth forwards backwards"] {
        let (page, witness) = (report(&folder, line, 1), &folder.json(line)["witness"]);
        for (need, svg) in witness["needs"].as_array().unwrap().iter().zip_eq(&pictures(&page)[..3]) {
            let length = |part: &serde_json::Value| {
                let times = if part["pump"] == true { need[0].as_u64().unwrap() } else { 1 };
                part["input"].as_array().unwrap().len() * times as usize
            };
            let letters: usize = witness["family"].as_array().unwrap().iter().map(length).sum();
            assert_eq!(origins(svg, LEFT_COLOUR), (1..=letters).collect_vec());
            assert_ne!(origins(svg, RIGHT_COLOUR), origins(svg, LEFT_COLOUR));
            let measure = witness["measure"].as_str().unwrap();
            assert!(page.contains(&format!("n = {} needs a {measure} of {}.", need[0], need[1])));
        }
    }
}

#[test]
fn a_report_keeps_its_verdict_where_pictures_are_missing() {
    let folder = Folder::new().with("long", chain(300)).with("empty", "initial p");
    let page = report(&folder, "equiv long long", 0);
    assert!(page.contains("Yes: long is equivalent") && page.contains("the machine has 300 states"));
    assert!(pictures(&page).is_empty());
    assert!(report(&folder, "subset empty steady", 0).contains("empty accepts no input"));
}

/// Tells what the browser has made of the page.
const INSPECTION: &str = "<script>onload = () => {
    const all = selector => [...document.querySelectorAll(selector)];
    const sticksOut = text => {
        const [inner, outer] = [text, text.ownerSVGElement].map(it => it.getBoundingClientRect());
        return !inner.width || inner.left < outer.left || inner.right > outer.right || inner.bottom > outer.bottom;
    };
    document.documentElement.textContent = JSON.stringify({
        heading: all('h1')[0].textContent,
        texts: all('text').map(it => it.textContent),
        clipped: all('text').filter(sticksOut).length,
        foreign: all('script, b, n, [src], [href]').length - 1 + performance.getEntriesByType('resource').length,
        scrolls: document.documentElement.scrollWidth > innerWidth,
    });
}</script>";

#[test]
fn chromium_shows_the_page() {
    if !is_installed("chromium") {
        return;
    }
    let folder = with_awkward_machines();
    let page = report(&folder, "equiv a&b <b>", 1);
    let folder = folder.with("inspected.html", page.replace("<body>", &format!("<body>{INSPECTION}")));
    let profile = format!("--user-data-dir={}", folder.path("profile").display());
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --dump-dom inspected.html";
    // Chromium has no sandbox for root, and will not start without being told so.
    let as_root = (outside(&folder, "id", &["-u"]).0.trim() == "0").then_some("--no-sandbox");
    let arguments = as_root.into_iter().chain([profile.as_str()]).chain(flags.split(' ')).collect_vec();
    let dump = outside(&folder, "chromium", &arguments).0;
    let seen: serde_json::Value = serde_json::from_str(parsed(&dump).root_element().text().unwrap()).unwrap();

    assert_eq!(seen["heading"], "No: a&b is not equivalent to <b>.");
    let written = pictures(&page).into_iter().flat_map(texts).map(|text| text.0).collect_vec();
    assert!(AWKWARD.iter().all(|symbol| written.iter().any(|text| text == symbol)));
    assert_eq!(seen["texts"], json!(written));
    assert_eq!([&seen["clipped"], &seen["foreign"], &seen["scrolls"]], [&json!(0), &json!(0), &json!(false)]);
}

#[test]
fn the_pictures_in_the_manual_are_current() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/pictures.md")).unwrap();
    let examples = manual.lines().filter_map(|line| line.strip_prefix("resync draw ")?.split_once(" -o "));
    let examples = examples.filter(|example| example.1.ends_with(".svg")).collect_vec();
    assert_eq!(examples.len(), std::fs::read_dir(root.join("docs/pictures")).unwrap().count());
    for (line, file) in examples {
        let folder = Folder::new();
        for name in line.split(' ').filter_map(|word| word.strip_suffix(".resync")) {
            std::fs::rename(folder.path(name), folder.path(&format!("{name}.resync"))).unwrap();
        }
        let kept = std::fs::read_to_string(root.join("docs/pictures").join(file)).unwrap();
        assert_eq!(drawn(&folder, &line.replace('\'', "")), kept, "{file}");
    }
}
