use crate::Folder;

#[test]
fn a_counterexample_is_lined_up_under_its_input() {
    let expected = "\
No: original is not equivalent to faulty.
Only original (left) has this pair.

  input         f l i e s
  left writes   f l y <v> <p3>
  right writes  f l y <n> <pl>

  origin  1      2  3  4  5
  input   f      l  i  e  s
  left    f      l  y  ·  <v> <p3>
  right   f l y  ·  ·  ·  <n> <pl>
";
    assert_eq!(Folder::new().run("equiv original faulty").stdout, expected);
}

#[test]
fn each_command_answers_in_words() {
    let folder = Folder::new();
    for (line, phrase) in [
        ("subset steady eager --delay 1", "Yes: steady is contained in eager within delay 1.\n"),
        ("subset steady eager --origin", "The nearest need delay 1."),
        ("subset two-phases steady", "right writes  nothing: it rejects this input"),
        ("synth steady eager", "The least delay is 1.\n\nrational-resynchronizer\n"),
        ("classify at-first", "output  (b)ⁿ"),
        ("classify steady-to-eager", "  D  input 1, output -1\n"),
        ("classify two-phases", "writing → writing  b (b b)ⁿ b"),
        ("synth steady two-phases", "input   (a a)ⁿ\n  output  (b b)ⁿ\n\nThe right machine's origins drift"),
        ("oca bounded hill", "about 0.5 for each round"),
        ("parikh regular balanced", "tipping  1 × a at p"),
        ("run steady ε", "has 1 result on the input ε"),
        ("run rotation abb", "#1  b b a"),
        ("run rotation c", "rotation rejects the input c."),
        ("run supersequence a --limit 2", "more than 2 results"),
    ] {
        let stdout = folder.run(line).stdout;
        assert!(stdout.contains(phrase), "{line}: {stdout}");
    }
}

#[test]
fn an_error_shows_the_line_and_points_into_it() {
    let outcome = Folder::new().with("broken", "initial p\np -> q : 日 b").run("classify broken");
    assert!(outcome.stderr.starts_with("error: broken:2:12: expected `|`"), "{}", outcome.stderr);
    assert!(outcome.stderr.ends_with("\n    p -> q : 日 b\n                ^\n"), "{}", outcome.stderr);
}

#[test]
fn symbols_cannot_command_the_terminal() {
    let stdout =
        Folder::new().piped("subset - steady", "initial p\nfinal q\np -> q : ' ' | '\\u{1b}[2J'").stdout;
    assert!(stdout.contains("\\u{1b}[2J") && stdout.contains('␣') && !stdout.contains('\u{1b}'), "{stdout}");
}
