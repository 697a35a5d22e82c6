//! Questions on which the coarsest abstraction of flags or of letters comes to no end.

use itertools::Itertools;

use crate::Folder;

/// Has the one pair `c → c`, behind so many features that they are not multiplied out on reading. The `dead` arcs and
/// `finals` lie behind a flag that never passes.
fn with_dead_part(dead: &[(usize, usize, &str, &str)], finals: &[usize]) -> String {
    const FEATURES: usize = 13;
    let (end, first_dead) = (2 * FEATURES + 1, 2 * FEATURES + 2);
    let copy = |from: usize, to: usize, name: &str| format!("{from}\t{to}\t{name}\t{name}\n");
    let sets = itertools::iproduct!(0..FEATURES, ["X", "Y"])
        .map(|(n, value)| copy(n, n + 1, &format!("@P.F{n}.{value}@")));
    let tests = (0..FEATURES).map(|n| copy(FEATURES + n, FEATURES + n + 1, &format!("@R.F{n}.X@")));
    let dead = dead.iter().map(|(from, to, read, write)| {
        format!("{}\t{}\t{read}\t{write}\n", first_dead + from, first_dead + to)
    });
    let finals = finals.iter().map(|state| first_dead + state).chain([end]).map(|state| format!("{state}\n"));
    sets.chain(tests)
        .chain([copy(end - 1, end, "c"), copy(0, first_dead, "@R.G.X@")])
        .chain(dead)
        .chain(finals)
        .collect()
}

/// Copies so many letters of a `class`. The rest is contained in [`repeats`], though within no bound.
fn copies(count: usize, class: &str) -> String {
    let arcs = (0..count).map(|state| format!("s{state} -> s{} : {class} | @\n", state + 1)).join("");
    format!("initial s0 p0\nfinal s{count} p\n{arcs}p0 -> p : 0\np -> q : 1 | 2\nq -> p : 1 | 2\n")
}

/// Some letter that it writes is one that it has read before.
fn repeats(class: &str) -> String {
    format!(
        "class c = {class}\ninitial s w0\nfinal t w z\ns -> s : {{c}} | {{c}}\ns -> t : {{c}} | {{c}} {{c}}* @\n\
         t -> t : {{c}} | {{c}}?\nw0 -> w : 0\nw -> w : 1 | 22\nw -> z : 1\nz -> z : 1\n"
    )
}

/// The steps are the same whatever the time limit, and with a dump. No solver takes part, whose time would count.
fn assert_answers_in_the_same_steps(folder: &Folder, question: &str, verdict: &str) {
    let answers = ["--timeout inf", "--timeout 200", "--timeout 9000", "--timeout 200 --dump queries"]
        .map(|limits| folder.json(&format!("{question} --encoding native {limits}")));
    for answer in &answers {
        assert_eq!(answer["verdict"], verdict, "{question}: {answer}");
        assert_eq!(answer["stats"]["steps"], answers[0]["stats"]["steps"], "{question}");
    }
}

#[test]
fn flags_that_are_multiplied_out_get_their_turns() {
    let falls_silent = [(0, 2, "a", "b"), (2, 0, "@0@", "b"), (0, 1, "a", "@0@"), (1, 1, "a", "@0@")];
    let folder = Folder::new()
        .with("left", with_dead_part(&[(0, 1, "a", "b"), (1, 0, "a", "b")], &[0]))
        .with("right", with_dead_part(&falls_silent, &[0, 1]));
    assert_answers_in_the_same_steps(&folder, "subset left right --from foma", "yes");
    assert_eq!(folder.run("equiv left right --from foma --certificate proof").status, 0);
    assert_eq!(folder.run("verify proof left right --from foma").status, 0);
}

#[test]
fn more_representatives_get_their_turns() {
    for class in [r"['\u{100}'-'\u{10ffff}']", "[a-z]"] {
        let folder = Folder::new().with("left", copies(4, class)).with("right", repeats(class));
        assert_answers_in_the_same_steps(&folder, "subset left right", "no");
        let witness = &folder.json("subset left right")["witness"];
        assert_eq!(witness["input"].as_array().unwrap().iter().unique().count(), 4);
    }
}

#[test]
fn more_unknown_symbols_get_their_turns() {
    let wildcards = |arcs: &str| {
        let names = [
            ("=", "@_IDENTITY_SYMBOL_@"),
            ("?", "@_UNKNOWN_SYMBOL_@"),
            ("-", "@0@"),
            (" ", "\t"),
            (";", "\n"),
        ];
        names.iter().fold(arcs.to_owned(), |text, (short, long)| text.replace(short, long))
    };
    let folder = Folder::new()
        .with("left", wildcards("0 1 = =;1 2 = =;2 3 = =;3 4 = =;4;0 5 x -;5 6 y z;6 5 y z;5;"))
        .with(
            "right",
            wildcards(
                "0 1 - -;1 1 = =;1 1 ? ?;1 2 - ?;2 2 - ?;2 3 = =;3 3 = =;3 3 ? ?;3 3 ? -;3;\
             0 4 x -;4 5 y z;5 4 - z;4 6 y -;6 6 y -;4;6;",
            ),
        );
    assert_answers_in_the_same_steps(&folder, "subset left right --from hfst", "no");
}

#[test]
fn the_steps_of_a_race_are_those_of_its_winner() {
    for (question, verdict) in
        [("equiv original rebuilt", "yes"), ("equiv original faulty", "no"), ("equiv twice reverse", "no")]
    {
        assert_answers_in_the_same_steps(&Folder::new(), question, verdict);
    }
}
