use serde_json::json;

use crate::Folder;

/// Copies the input any number of times. Each pass guesses a letter for each position anew, or all share one guess.
fn copies(has_guess: bool) -> String {
    let [declared, x, y] = if has_guess { ["guesses x y\n", " / x", " / y"] } else { [""; 3] };
    format!(
        "{declared}initial r\nleft l\nfinal r\nr -> r : a{x} | x\nr -> r : a{y} | y\nr -> l : -|\nl -> l : a\nl -> r : |-"
    )
}

#[test]
fn the_bundled_resynchronizers_have_their_known_answers() {
    let folder = Folder::new()
        .with("pairs", "initial p\nfinal p\np -> q : a | bb\nq -> p : a")
        .with("traversal", "traversal-resynchronizer 1");
    for (line, field, value) in [
        ("subset at-last at-first --up-to first-to-last", "verdict", json!("yes")),
        ("subset at-first at-last --up-to first-to-last", "reason", json!("origin")),
        ("subset steady pairs --up-to odd-even", "verdict", json!("yes")),
        ("subset pairs steady --up-to odd-even", "reason", json!("origin")),
        ("equiv at-last at-first --traversal 1", "verdict", json!("yes")),
        ("equiv at-last at-first --up-to traversal", "verdict", json!("yes")),
        ("synth at-last at-first --class regular", "traversal", json!(1)),
        ("equiv twice twice-late --origin", "reason", json!("origin")),
        ("subset forwards backwards --traversal 3", "reason", json!("origin")),
        ("classify first-to-last", "bound", json!(1)),
        ("classify anywhere-to-last", "bounded", json!(false)),
        ("translate steady-to-eager", "kind", json!("regular-resynchronizer")),
    ] {
        assert_eq!(folder.json(line)[field], value, "{line}");
    }
    assert_eq!(folder.json("subset forwards backwards --traversal 3")["witness"]["needs"], 4);
}

#[test]
fn what_needs_a_bounded_resynchronizer_refuses_another_with_a_witness() {
    let folder = Folder::new();
    for line in [
        "translate anywhere-to-last",
        "apply anywhere-to-last steady",
        "subset steady steady --up-to anywhere-to-last",
    ] {
        let error = &folder.json(line)["error"];
        assert_eq!(error["kind"], "unbounded-resynchronizer", "{line}");
        assert!(error["input"].as_array().unwrap().len() >= 4, "{error}");
    }
    let text = folder.run("classify anywhere-to-last").stdout;
    assert!(text.contains("from n sources") && text.contains("1 position before the end marker"), "{text}");
    for line in ["apply steady-to-eager twice", "subset twice twice --up-to steady-to-eager"] {
        assert!(folder.run(line).stderr.contains("`translate` makes a regular one"), "{line}");
    }
}

#[test]
fn an_image_is_an_ordinary_machine() {
    let folder = Folder::new();
    let image = folder.run("apply first-to-last at-first").stdout;
    let folder = folder.with("image", image);
    assert_eq!(folder.run("equiv image at-last --origin").status, 0);
    assert_eq!(
        folder.json("run image aaa --limit 2")["outputs"][1],
        json!({"output": ["b"], "origins": [3]})
    );
    assert_eq!(folder.json("classify image")["one_way"], false);
}

#[test]
fn a_guess_meets_any_number_of_passes() {
    let folder = Folder::new().with("free", copies(false)).with("shared", copies(true));
    assert_eq!(folder.run("subset shared free --origin").status, 0);
    assert_eq!(folder.run("subset shared shared --origin").status, 0);
    assert_eq!(folder.json("subset free shared --origin")["witness"]["origins"], json!([1, 1]));
}

#[test]
fn a_counterexample_may_need_many_passes_over_a_long_input() {
    // The right machine cannot make a thirteenth pass over an input of twelve letters.
    let mut right = "initial r0.0\n".to_owned();
    for (pass, length) in itertools::iproduct!(0..=12, 0..=13) {
        right += &format!(
            "r{pass}.{length} -> r{pass}.{} : a | a\nr{pass}.{length} -> l{pass} : -|\n",
            (length + 1).min(13)
        );
        right +=
            &format!("left l{pass}\nl{pass} -> l{pass} : a\nl{pass} -> r{}.0 : |-\n", (pass + 1).min(12));
        if (pass, length) != (12, 12) {
            right += &format!("final r{pass}.{length}\n");
        }
    }
    let left = "initial r\nleft l\nfinal r\nr -> r : a | a\nr -> l : -|\nl -> l : a\nl -> r : |-";
    let answer = Folder::new().with("left", left).with("right", right).json("subset left right --origin");
    assert_eq!(answer["witness"]["output"].as_array().map(Vec::len), Some(12 * 13), "{answer}");
}

#[test]
fn expressions_are_checked() {
    for (line, why) in [
        ("move = .* source:. .*", "the mark `target:`"),
        ("next = source:. second:.", "only in `move`"),
        ("move = source:./u target:.", "a declared input parameter"),
        ("move = (source:. target:.", "`)`"),
        ("ipar = a\nipar = b", "a second"),
        ("move = source:target:.\ninitial p", "without `=`"),
    ] {
        let outcome = Folder::new().piped("classify -", &format!("regular-resynchronizer\n{line}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(why), "{line}: {}", outcome.stderr);
    }
}

#[test]
fn a_larger_traversal_is_no_harder_to_prove() {
    let block = "[cd]".repeat(24);
    let folder = Folder::new()
        .with("early", format!("initial p\nfinal r\np -> q : _ | {block}\nq -> r : a"))
        .with("late", format!("initial p\nfinal q\np -> q : a | {block}"));
    for bound in [1, 30, 10_000] {
        assert_eq!(folder.run(&format!("subset early late --traversal {bound}")).status, 0);
    }
}

#[test]
fn a_letter_named_like_a_marker_gets_no_regular_resynchronizer() {
    let folder = Folder::new().with("odd", "0\t0\t⊣\tb\n0\n");
    let rational = folder.json("synth odd odd --class regular")["resynchronizer"].clone();
    assert_eq!(rational["kind"], "rational-resynchronizer");
    assert_eq!(
        folder.piped("translate - --json", &rational.to_string()).json()["error"]["kind"],
        "unsupported"
    );
    assert_eq!(folder.json("synth odd odd --class parikh")["error"]["kind"], "unsupported");
}
