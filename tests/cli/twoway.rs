use serde_json::json;

use crate::Folder;

#[test]
fn the_bundled_examples_have_their_known_answers() {
    let folder = Folder::new();
    for (line, field, value) in [
        ("equiv forwards backwards", "verdict", json!("yes")),
        ("subset backwards reverse", "verdict", json!("yes")),
        ("equiv backwards reverse", "reason", json!("pair")),
        ("equiv twice twice-late", "verdict", json!("yes")),
        ("equiv twice twice-late --encoding sat", "verdict", json!("yes")),
        ("synth forwards backwards --encoding ilp", "reason", json!("unbounded")),
        ("subset twice reverse", "reason", json!("pair")),
        ("synth forwards backwards", "reason", json!("unbounded")),
        ("synth forwards backwards --class parikh", "verdict", json!("yes")),
        ("classify reverse-blocks", "unambiguous", json!(true)),
        (
            "run reverse-blocks ab;b;",
            "outputs",
            json!([{"output": ["b", "a", ";", "b", ";"], "origins": [2, 1, 3, 4, 5]}]),
        ),
    ] {
        assert_eq!(folder.json(line)[field], value, "{line}");
    }
    for line in ["synth twice-late twice", "synth steady eager --class regular"] {
        assert_eq!(folder.json(line)["resynchronizer"]["kind"], "regular-resynchronizer");
    }
    for line in [
        "subset twice twice --delay 1",
        "subset forwards backwards --lag 1",
        "synth twice twice --class rational",
    ] {
        assert_eq!(folder.json(line)["error"]["kind"], "usage", "{line}");
    }
}

#[test]
fn a_common_guess_is_the_same_on_every_pass() {
    let doubled = "guesses x y\ninitial r\nleft l\nfinal s\nr -> l : -|\nl -> l : a\nl -> s : |-\n\
                   r -> r : a / x | x\nr -> r : a / y | y\ns -> s : a / x | x\ns -> s : a / y | y";
    // Here the second pass gets stuck wherever the first has guessed y.
    let agreeing =
        doubled.replace("s -> s : a / y | y", "").replace("r -> r : a / y | y", "r -> r : a / y | z");
    let folder = Folder::new()
        .with("doubled", doubled)
        .with("agreeing", agreeing)
        .with("plain", "initial p\nfinal p\np -> p : a | xx");
    let outputs = folder.json("run doubled a")["outputs"].clone();
    assert_eq!(
        outputs,
        json!([{"output": ["x", "x"], "origins": [1, 1]}, {"output": ["y", "y"], "origins": [1, 1]}])
    );
    assert_eq!(
        [&folder.json("classify doubled")["functional"], &folder.json("classify agreeing")["functional"]],
        [false, true]
    );
    assert_eq!(folder.run("equiv agreeing plain").status, 0);
    assert_eq!(folder.json("subset doubled plain")["witness"]["output"], json!(["y", "y"]));
}

#[test]
fn regular_outputs_and_loops_that_write_are_not_functional() {
    let folder = Folder::new()
        .with(
            "starred",
            "initial r\nleft l\nfinal s\nr -> r : a\nr -> l : -|\nl -> l : a | a+\nl -> s : |-\ns -> s : a",
        )
        .with("pacing", "initial r\nleft l\nfinal r\nr -> r : a | a\nr -> l : -|\nl -> r : a | a");
    for name in ["starred", "pacing"] {
        let classified = folder.json(&format!("classify {name}"));
        assert_eq!([&classified["real_time"], &classified["functional"]], [false, false]);
        assert_eq!(folder.json(&format!("subset {name} backwards"))["reason"], "pair");
        assert_eq!(folder.json(&format!("run {name} a --limit 3"))["complete"], false);
    }
    assert_eq!(folder.run("subset forwards pacing").status, 0);
    assert!(
        folder.json("subset starred pacing --timeout 0.3")["reason"]
            .as_str()
            .unwrap()
            .contains("no input of up to")
    );
}

#[test]
fn a_regular_resynchronizer_is_read_and_checked() {
    let text = "parikh-resynchronizer\ninput-params even odd\noutput-params 1\nopar\n initial p\n final p\n p -> p : . / 1\n\
                move b / 1\n initial p\n final q\n p -> q : |- / even marks 10 | 1\n q -> q : [ab] marks 01 | -1\nnext . b\n initial p";
    let folder = Folder::new();
    let machine = folder.piped("convert - --json", text).json();
    let first = json!({"from": "p", "letter": "⊢", "param": "even", "marks": "10", "weight": [1], "to": "q"});
    assert_eq!(
        (&machine["move"][0]["automaton"]["transitions"][0], &machine["next"][0]["second"]),
        (&first, &json!({"letter": "b"}))
    );
    assert_eq!(
        folder.piped("convert - --json", &folder.piped("convert -", &machine.to_string()).stdout).json(),
        machine
    );
    for (broken, why) in [
        (text.replace("/ even", "/ 1"), "a declared input parameter"),
        (text.replace("parikh", "regular"), "only in `move`"),
    ] {
        let outcome = folder.piped("classify -", &broken);
        assert!(
            outcome.status == 2 && outcome.stderr.contains(":8:1:") && outcome.stderr.contains(why),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn the_table_of_origins_keeps_the_order_of_a_two_way_output() {
    let text = Folder::new().run("subset forwards backwards --origin").stdout;
    assert!(text.ends_with("  left    a  a\n  origin  1  2\n\n  right   a  a\n  origin  2  1\n"), "{text}");
}

#[test]
fn a_parikh_resynchronizer_names_the_run_of_an_ambiguous_machine_and_is_accepted() {
    let twice_back = "initial a\nleft b d\nfinal c\na -> a : x\na -> b : -|\nb -> b : x | @\nb -> c : |-\nc -> c : x\n\
        b -> d : x | @\nd -> d : x | @\nd -> c : |-";
    let folder = Folder::new().with("copy", "initial p\nfinal p\np -> p : x | @").with("back", twice_back);
    assert_eq!(folder.run("synth copy back --class parikh -o found.resync").status, 0);
    assert_eq!(folder.run("subset copy back --up-to found.resync --certificate proof").status, 0);
    assert_eq!(folder.run("verify proof copy back found.resync").status, 3);
    // It gives the targets the order of `copy`, and so not that of `back` itself.
    assert_eq!(folder.run("subset back back --up-to found.resync --certificate proof").status, 1);
    assert_eq!(folder.run("verify proof back back found.resync").status, 0);
    // With another weight it relates other positions, and its acceptance proves nothing.
    let changed = std::fs::read_to_string(folder.path("found.resync"))
        .unwrap()
        .replace("| -1", "| -2")
        .replace("(-1)", "(-2)");
    assert_eq!(
        folder.with("changed", changed).run("subset copy back --up-to changed --timeout 0.5").status,
        3
    );
}

#[test]
fn a_letter_for_each_sweep_is_no_choice_of_letters() {
    let sweeps = "initial f s0\nleft back\nguesses g h\nfinal done\nf -> f : x / g | a\nf -> f : x / h\nf -> back : -|\n\
        back -> back : x / h | b\nback -> back : x / g\nback -> done : |-\ndone -> done : x\n";
    // These keep the short inputs from refuting it first.
    let short: String =
        (1..=12).map(|next| format!("s{} -> s{next} : x | [ab]\nfinal s{next}\n", next - 1)).collect();
    let folder = Folder::new()
        .with("free", "initial p\nfinal p\np -> p : x | [ab]")
        .with("sorted", format!("{sweeps}{short}"));
    assert_eq!(folder.json("subset free sorted")["verdict"], "no");
}

#[test]
fn a_head_that_stays_may_pass_through_many_states() {
    let stays = itertools::iproduct!(0..5, 0..5).map(|(from, to)| format!("{from} -> {to} 0 : a | x\n"));
    let text = format!("initial 0\nfinal f\n4 -> f +1 : a\n{}", stays.collect::<String>());
    let folder = Folder::new().with("stays", text);
    assert!(folder.run("convert stays --to text").stdout.len() < 100_000);
    assert_eq!(folder.json("run stays a --limit 3")["outputs"].as_array().unwrap().len(), 3);
}
