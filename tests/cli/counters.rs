use std::process::Command;

use serde_json::{Value, json};

use crate::{Folder, has_z3, is_installed};

/// A family is held back while the Parikh images may yet show a missing pair, which without Z3 takes all the time.
fn synth() -> &'static str {
    if has_z3() { "synth left right" } else { "synth left right --timeout 4" }
}

#[test]
fn the_bundled_examples_have_their_known_answers() {
    let folder = Folder::new();
    for (line, field, value) in [
        ("parikh regular balanced", "reason", json!("not-regular")),
        ("parikh regular held-back", "verdict", json!("yes")),
        ("parikh regular even-difference", "verdict", json!("yes")),
        ("parikh nonempty island", "reason", json!("empty")),
        ("parikh nonempty held-back", "witness", json!({"input": ["a", "a", "b", "b", "b"], "sum": [0, 0]})),
        ("oca bounded saw", "bound", json!(3)),
        ("oca bounded hill", "reason", json!("unbounded")),
        ("oca bounded shortcut", "reason", json!("unbounded")),
        ("oca bounded shuttle-oca", "bound", json!(2)),
        ("oca bounded climber-oca", "reason", json!("unbounded")),
        ("subset steady two-phases", "verdict", json!("yes")),
        ("synth steady two-phases", "reason", json!("unbounded")),
        ("synth steady two-phases --class regular", "reason", json!("unbounded")),
        ("equiv at-first at-last", "verdict", json!("yes")),
        ("synth at-first at-last", "reason", json!("unbounded")),
        // A regular resynchronizer can move the block, so unbounded lag must not be taken for a no.
        ("synth at-first at-last --class regular", "verdict", json!("yes")),
        ("run saw aaaaa", "bound", json!(3)),
        ("run balanced aab", "accepted", json!(false)),
        (
            "run climber 5,1",
            "configurations",
            json!([{"state": "p", "counters": [5, 1]}, {"state": "q", "counters": [6, 1]}]),
        ),
    ] {
        assert_eq!(folder.json(line)[field], value, "{line}");
    }
}

#[test]
fn the_bundled_automata_are_what_reduce_makes() {
    let folder = Folder::new();
    for name in ["shuttle", "climber", "snowball"] {
        let saved = std::fs::read_to_string(folder.path(&format!("{name}-oca"))).unwrap();
        assert_eq!(saved.split_once('\n').unwrap().1, folder.run(&format!("reduce {name}")).stdout);
    }
}

#[test]
fn a_reduction_keeps_the_answer_or_says_why_not() {
    let folder = Folder::new();
    assert_eq!(folder.run("reduce hill -o left -o right").status, 0);
    assert_eq!(folder.json(synth())["reason"], "unbounded");
    assert_eq!(folder.json("reduce hill")["right"]["kind"], "transducer");
    assert_eq!(folder.piped("oca bounded -", &folder.run("reduce steady eager").stdout).status, 0);
    for (line, why) in [
        ("reduce shortcut", "going negative"),
        ("reduce at-first at-last", "real-time"),
        ("reduce rotation rotation", "one output letter"),
        ("reduce hill -o one", "needs 2"),
        ("reduce steady", "expected two transducers"),
    ] {
        let outcome = folder.run(line);
        assert!(outcome.status == 2 && outcome.stderr.contains(why), "{line}: {}", outcome.stderr);
    }
}

#[test]
fn counters_take_steps_of_any_size_and_silent_loops() {
    let folder = Folder::new();
    let leap = "oca\ninitial p\nfinal p q\np -> q : a | +5000000000\nq -> p : a | -5000000000";
    assert_eq!(folder.piped("oca bounded - --json", leap).json()["bound"], 5_000_000_000u64);
    // The silent loop makes the configurations infinite, and all of them are odd.
    let odd = "oca\ninitial p\nfinal p\nfinal r | zero\np -> q : a | +1\nq -> q : _ | +2\nq -> r : _\nr -> r : _ | -2";
    let answer = folder.piped("oca bounded - --json", odd).json();
    assert_eq!((&answer["reason"], &answer["witness"]["input"]), (&json!("not-universal"), &json!(["a"])));
}

#[test]
fn a_witness_of_millions_of_letters_fits_in_little_memory() {
    let automaton =
        "parikh\ninitial p\nfinal q\np -> p : a | 3000017\np -> q : b | 3000016\nq -> q : b | -3000015";
    let folder = Folder::new().with("long", automaton);
    let witness = &folder.json("parikh nonempty long --memory 150M")["witness"];
    let count =
        |letter| witness["input"].as_array().unwrap().iter().filter(|read| *read == letter).count() as i64;
    assert!(count("a") > 1_000_000);
    assert_eq!(count("a") * 3_000_017 + 3_000_016, (count("b") - 1) * 3_000_015);
    assert!(folder.run("parikh nonempty long").stdout.len() < 300);
}

#[test]
fn weights_at_the_edge_of_64_bits_are_exact() {
    let automaton = |last| {
        format!(
            "parikh\ninitial p\nfinal r\np -> q : a | {0}\nq -> s : a | {0}\ns -> r : a | {last}",
            i64::MAX
        )
    };
    for encoding in
        ["auto", "native", "ilp", "lazy"].into_iter().filter(|&encoding| has_z3() || encoding != "lazy")
    {
        // The sum is 2^64, which wraps to zero.
        assert_eq!(
            Folder::new().piped(&format!("parikh nonempty - --encoding {encoding}"), &automaton(2)).status,
            1,
            "{encoding}"
        );
    }
}

#[test]
fn a_common_factor_of_a_counter_changes_no_verdict() {
    for (a, b) in [(10_000_000_000_037, 10_000_000_000_051), (i64::MAX, i64::MIN)] {
        let automaton = format!(
            "parikh\ninitial p\nfinal p\np -> p : a | ({a}, 0)\np -> p : b | (0, {b})\naccept (0, 0) + ({a}, {b})*"
        );
        let answer = Folder::new().piped("parikh regular - --json", &automaton);
        assert_eq!((answer.status, &answer.json()["reason"]), (1, &json!("not-regular")), "{a}");
    }
}

#[test]
fn an_ambiguous_automaton_is_an_error_with_a_word() {
    let outcome = Folder::new().piped(
        "parikh regular - --json",
        "parikh\ninitial p\nfinal r\np -> q : b\nq -> r : a | 1\nq -> r : a | 0",
    );
    let error = &outcome.json()["error"];
    assert_eq!(
        (outcome.status, &error["kind"], &error["input"]),
        (2, &json!("ambiguous"), &json!(["b", "a"]))
    );
}

#[test]
fn one_automaton_gets_the_solver_and_the_certificate_of_an_intersection() {
    let rules = "parikh\ninitial p\nfinal q\np -> q : a | (1, 0)\nq -> q : b | (1, -1)\nq -> q : c | (-1, 1)";
    let folder = Folder::new().with("one", format!("{rules}\nq -> q : d | (1, 0)"));
    for encoding in ["auto", "native"] {
        let answer = folder.json(&format!("parikh nonempty one --encoding {encoding} --certificate proof"));
        assert_eq!(answer["verdict"], "no");
        assert_eq!(folder.run("verify proof one").status, 0);
    }
    let answer = folder.json("parikh nonempty held-back --encoding native");
    assert_eq!((&answer["verdict"], &answer["stats"]["solver_calls"]), (&json!("yes"), &json!(0)));
}

#[test]
fn native_counting_takes_the_same_steps_whatever_the_time_limit_and_the_dump() {
    let folder = Folder::new();
    for question in
        ["parikh nonempty island --encoding native", "parikh nonempty settings", "parikh regular balanced"]
    {
        let steps = |flags| folder.json(&format!("{question} {flags}"))["stats"]["steps"].as_u64().unwrap();
        assert_eq!(["--timeout inf", "--dump queries"].map(steps), [steps("--timeout 30"); 2], "{question}");
    }
}

#[test]
fn each_encoding_reports_itself_or_what_it_lacks() {
    let folder = Folder::new().with("two", "parikh\ninitial p\nfinal p\np -> p : a | (1, 2)");
    for encoding in ["eager", "lazy", "ilp", "sat"] {
        let answer = folder.json(&format!("parikh nonempty held-back --encoding {encoding}"));
        if has_z3() || ["ilp", "sat"].contains(&encoding) {
            assert_eq!([&answer["verdict"], &answer["stats"]["encoding"]], ["yes", encoding]);
            assert!(
                ["variables", "constraints", "rounds", "solver_calls", "solver_seconds"]
                    .iter()
                    .all(|key| answer["stats"][key].as_f64() > Some(0.0))
            );
        } else {
            assert!(answer["reason"].as_str().unwrap().contains("the feature `z3`"));
        }
    }
    assert!(
        folder.json("parikh regular two --encoding native")["reason"]
            .as_str()
            .unwrap()
            .contains("one counter")
    );
    assert!(
        folder.json("parikh nonempty island --encoding sat --timeout 0.5")["reason"]
            .as_str()
            .unwrap()
            .contains("no witness of up to")
    );

    let beyond_floats = "parikh\ninitial p\nfinal q\np -> p : a | 9007199254740993\np -> q : b | -9007199254740993\np -> q : c | 1";
    let answer = folder.piped("parikh nonempty - --encoding ilp --json", beyond_floats).json();
    assert_eq!(
        (answer["verdict"] == "yes", answer["stats"]["handed_over"].is_string()),
        (has_z3(), has_z3())
    );
    assert_eq!(answer["stats"]["encoding"], if has_z3() { "lazy" } else { "native" });
}

#[test]
fn machines_with_counters_convert_both_ways() {
    let folder = Folder::new().with("none", "parikh\ninitial p\naccept nothing\np -> p : _ | (1, -2)");
    let sorted = |mut machine: Value| {
        machine
            .as_object_mut()
            .unwrap()
            .values_mut()
            .filter_map(Value::as_array_mut)
            .for_each(|list| list.sort_by_key(Value::to_string));
        machine
    };
    for name in ["even-difference", "island", "none", "saw", "shortcut", "shuttle", "shuttle-oca"] {
        let as_json = folder.run(&format!("convert {name} --to json"));
        let again =
            folder.piped("convert - --json", &folder.piped("convert - --to text", &as_json.stdout).stdout);
        assert_eq!(sorted(again.json()), sorted(as_json.json()), "{name}");
    }
    assert_eq!(folder.run("parikh nonempty none").status, 1);
}

/// Gives each dumped query to an outside solver, which must agree with the answer noted in the file.
fn assert_outside_solver_agrees(encodings: &[&str], solver: &[&str], says: impl Fn(&str) -> Option<bool>) {
    if !is_installed(solver[0]) {
        return;
    }
    let folder = Folder::new();
    for encoding in encodings {
        for line in [
            "parikh nonempty held-back",
            "parikh regular balanced",
            "subset original faulty",
            "oca bounded saw",
            "parikh regular held-back --timeout 0.3",
        ] {
            assert_ne!(folder.run(&format!("{line} --encoding {encoding} --dump queries")).status, 2);
        }
    }
    let mut seen = [false; 2];
    for query in std::fs::read_dir(folder.path("queries")).unwrap().map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&query).unwrap();
        let noted = text.rsplit_once("answer: ").unwrap().1.trim();
        if noted != "unknown" && text.len() < 100_000 {
            let output = Command::new(solver[0]).args(&solver[1..]).arg(&query).output().unwrap();
            let output = String::from_utf8_lossy(&output.stdout);
            assert_eq!(says(&output), Some(noted == "sat"), "{text}{output}");
            seen[usize::from(noted == "sat")] = true;
        }
    }
    assert_eq!(seen, [true; 2]);
}

fn first_of(output: &str, no: &[&str], yes: &[&str]) -> Option<bool> {
    [(no, false), (yes, true)]
        .into_iter()
        .find(|(phrases, _)| phrases.iter().any(|phrase| output.contains(phrase)))
        .map(|(_, answer)| answer)
}

#[test]
fn cvc5_agrees_on_dumped_smt_queries() {
    if !has_z3() {
        return;
    }
    assert_outside_solver_agrees(&["eager", "lazy"], &["cvc5", "--strict-parsing"], |output| {
        first_of(output, &["unsat"], &["sat"])
    });
}

#[test]
fn glpk_agrees_on_dumped_linear_programs() {
    let no = ["NO PRIMAL FEASIBLE", "NO INTEGER FEASIBLE", "NO FEASIBLE"];
    assert_outside_solver_agrees(&["ilp"], &["glpsol", "--lp"], |output| first_of(output, &no, &["OPTIMAL"]));
}

#[test]
fn minisat_agrees_on_dumped_clauses() {
    assert_outside_solver_agrees(&["sat"], &["minisat"], |output| {
        first_of(output, &["UNSATISFIABLE"], &["SATISFIABLE"])
    });
}

#[test]
fn families_may_have_long_loops_and_any_stride() {
    let wide = |text: &str| text.replace('b', &"b".repeat(70));
    let folder = Folder::new()
        .with("left", wide("initial p\nfinal p\np -> p : a | b"))
        .with("right", wide("initial p\nfinal p q\np -> p : a | bb\np -> q : a | b\np -> q : a\nq -> q : a"));
    assert_eq!(folder.json(synth())["reason"], "unbounded");

    // Only the multiples of seven must be counted.
    let cycle: String = (0..7).map(|state| format!("{state} -> {} : a\n", (state + 1) % 7)).collect();
    let automaton = format!("oca\ninitial 0 up\nfinal 1 2 3 4 5 6 up\nup -> up : a | +1\n{cycle}");
    assert_eq!(folder.piped("oca bounded - --json", &automaton).json()["reason"], "unbounded");
}

#[test]
fn periods_that_span_a_lattice_are_not_split() {
    for automaton in [
        "p -> p : a | (1, 0)\np -> p : b | (-1, 1)\naccept (0, 0) + (-3, 2)* + (2, -3)* + (1, 0)* + (0, 1)*",
        "p -> p : a | 1\np -> p : b | -1\naccept 0 + 1009* + -1013*",
    ] {
        assert_eq!(
            Folder::new()
                .piped("parikh regular - --encoding ilp", &format!("parikh\ninitial p\nfinal p\n{automaton}"))
                .status,
            0
        );
    }
}

#[test]
fn an_nfa_that_is_too_large_is_said_to_be_missing() {
    let answer = Folder::new()
        .piped(
            "parikh regular - --json --timeout 0.5",
            "parikh\ninitial p\nfinal q\np -> p : a | 1\np -> q : b | -1000000000",
        )
        .json();
    assert_eq!([&answer["verdict"], &answer["nfa_missing"]], ["yes", "time ran out"]);
}

#[test]
fn a_sum_is_exact_even_if_its_parts_pass_128_bits() {
    let folder = Folder::new().with("wide", "parikh\ninitial p\nfinal f\np -> f : z | 4611686018427387904\np -> u0 : u | 9223372036854775806\nu0 -> u1 : u | 9223372036854775807\nu1 -> u2 : u | 9223372036854775807\nu2 -> u3 : u | 9223372036854775807\nu3 -> u4 : u | 9223372036854775807\nu4 -> u5 : u | 9223372036854775807\nu5 -> u6 : u | 9223372036854775807\nu6 -> p : u | 9223372036854775807\np -> d0 : d | -9223372036854775800\nd0 -> d1 : d | -9223372036854775807\nd1 -> d2 : d | -9223372036854775807\nd2 -> d3 : d | -9223372036854775807\nd3 -> d4 : d | -9223372036854775807\nd4 -> d5 : d | -9223372036854775807\nd5 -> d6 : d | -9223372036854775807\nd6 -> p : d | -9223372036854775807\n");
    assert_eq!(folder.run("parikh nonempty wide --certificate proof").status, 0);
    assert_eq!(folder.run("verify proof wide").status, 0);
}
