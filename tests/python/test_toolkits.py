"""The objects of Pynini, HFST and pyfoma mean to resync what they mean to their own look-ups."""

import itertools
import subprocess
import sys
from random import Random

import pytest
import resynchronizer as rs

from examples import toolkit

WORDS = ["".join(word) for length in range(4) for word in itertools.product("abz.", repeat=length)]


def lightest(pairs):
    return {output: round(weight, 3) for output, weight in sorted(pairs, key=lambda pair: -pair[1])}


def outputs(machine, word, unknown=""):
    """`unknown` is what the toolkit prints where a wildcard writes any symbol."""
    run = rs.run(machine, word, weights=True, limit=10_000)
    assert run.complete
    spelled = [
        [unknown if item in (run.fresh_symbols or ()) else item for item in o.output] for o in run.outputs
    ]
    return lightest(
        (o.output_text or "".join(item), o.weight) for o, item in zip(run.outputs, spelled, strict=True)
    )


def expression(rng, atoms, weighted, depth=3):
    """In the syntax that HFST and pyfoma share, but for the brackets."""
    if depth == 0:
        return rng.choice(atoms)
    left, right = (expression(rng, atoms, weighted, depth - 1) for _ in range(2))
    return rng.choice(
        [f"({left} {right})", f"({left}|{right})", f"({left}|{right})", weighted(left, rng.randrange(4))]
    )


def test_no_toolkit_is_imported():
    program = "import sys, resynchronizer; print({'pynini', 'hfst', 'pyfoma', 'z3'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_pynini_agrees_with_its_composition():
    pynini, rng = toolkit("pynini"), Random(0)
    for _ in range(20):
        pieces = (
            pynini.cross(rng.choice("abz."), rng.choice(["", "a", "平", "bé"]))
            + pynini.accep("", weight=weight)
            for weight in range(5)
        )
        fst = pynini.union(*pieces).closure()
        machine = rs.Machine(fst)
        for word in WORDS:
            paths = (word @ fst).paths().items()
            assert outputs(machine, word) == lightest((output, float(weight)) for _, output, weight in paths)
        assert rs.equiv(fst, pynini.push(fst.copy().optimize(), push_labels=True), weights=True)


def test_pyninis_labels_show_as_text():
    pynini = toolkit("pynini")
    for token_type, first in (("byte", "229"), ("utf8", "24179")):
        with pynini.default_token_type(token_type):
            old, new = pynini.cross("平1", "one"), pynini.cross("平1", "uno")
        for left in (old, rs.Machine(old)):
            answer = rs.subset(left, new)
            assert (answer.witness.input_text, answer.witness.input[0]) == ("平1", first)
            assert "- 平1 → one\n+ 平1 → uno" in str(rs.diff(left, new))
            assert answer.notes == []
            assert rs.equiv(left, new, except_=["平1"]) and not rs.equiv(left, new, domain=["平1"])
    sigma = pynini.union(*map(pynini.escape, map(chr, range(1, 128)))).closure()
    rule = pynini.cdrewrite(pynini.cross("a", "b"), "[BOS]", "", sigma)
    assert rs.equiv(rule, sigma).witness.input_text == "a"


def test_pynini_with_tables_files_and_other_classes():
    pynini, pywrapfst = toolkit("pynini"), toolkit("pywrapfst")
    fst = pynini.cross("ab", "é")
    fst.write("saved.fst")
    assert rs.equiv("saved.fst", fst) and rs.equiv(fst, pywrapfst.convert(fst, "const"))
    assert rs.subset("saved.fst", pynini.accep("x")).witness.output_text == "é"
    table = pynini.SymbolTable()
    for name in ("<eps>", "cat", "+Pl"):
        table.add_symbol(name)
    tagged = pynini.accep("cat +Pl", token_type=table)
    assert rs.subset(tagged, pynini.Fst()).witness.input == ["1", "2"]
    tagged.set_input_symbols(table).set_output_symbols(table)
    assert rs.subset(tagged, pynini.Fst()).witness.input == ["cat", "+Pl"]
    with pytest.raises(rs.Error, match="log semiring"):
        rs.equiv(*[pynini.accep("a", weight=1, arc_type="log")] * 2, weights=True)


def test_pyninis_numbers_meet_the_names_of_others():
    pynini = toolkit("pynini")

    def named(read, write):
        return f"initial p\nfinal q\np -> q : '{read}' | '{write}'\n"

    fst = pynini.cross("a", "1")
    for left in (fst, rs.Machine(fst)):
        assert rs.equiv(left, named("a", "1")) and not rs.equiv(named("a", "49"), left)
        assert not rs.equiv(left, pynini.cross("a", "2"), domain=named("a", "x"))
        assert not rs.equiv(named("a", "b"), named("a", "c"), domain=left)
    with pynini.default_token_type("utf8"):
        assert rs.equiv(pynini.cross("é", "平"), named("é", "平"))
        assert rs.equiv(pynini.cross("é", "e"), named("é", "e"))
        assert not rs.equiv(pynini.cross("é", "e"), pynini.accep("é"), domain=["é"])
        assert rs.equiv(pynini.cross("é", "«"), named("é", "«"), labels="unicode")
    assert rs.equiv(pynini.cross("a", "\a"), named("a", "\\u{7}"))
    for unclear, other in [("é", named("é", "é")), ("[tag]", named("a", "a")), ("1", named("1", "1"))]:
        with pytest.raises(rs.Error, match="symbol tables"):
            rs.equiv(pynini.accep(unclear), other)


def test_machines_built_from_pyninis_are_those_that_it_builds():
    pynini = toolkit("pynini")
    sigma = pynini.union(*map(pynini.escape, map(chr, range(1, 128))), "é").closure()
    first, second = (pynini.cdrewrite(pynini.cross(*pair), "", "", sigma) for pair in ("aé", "éc"))
    composed = rs.compose(first, second)
    assert rs.equiv(composed, first @ second) and rs.equiv(rs.invert(first), pynini.invert(first))
    assert rs.equiv(rs.project(composed, input=True), sigma)
    assert rs.run(composed, "a\té").outputs[0].output_text == "c\tc"
    letters = "initial p\nfinal p\np -> p : ['\\u{0}'-'\\u{10ffff}'] | @"
    assert rs.subset(pynini.union("a", "1"), letters) and not rs.subset(pynini.cross("a", "b"), letters)


@pytest.mark.filterwarnings("ignore:neither machine accepts")
def test_hfst_agrees_with_its_look_up():
    hfst, rng = toolkit("hfst"), Random(1)
    atoms = ["a", "b", "a:b", "b:0", '0:"+Pl"', "?", "(\\a)", '"@P.F.x@"', '"@R.F.x@"', '"@D.F@"', '"."']
    for _ in range(40):
        text = expression(rng, atoms, lambda part, weight: f"({part} 0::{weight})")
        transducer = hfst.regex(text.replace("(", "[").replace(")", "]"))
        machine, optimized = rs.Machine(transducer), transducer.copy()
        assert rs.equiv(machine, hfst.HfstBasicTransducer(transducer), weights=True), text
        # The look-up of HFST needs the letters that only the wildcards know.
        for letter in "abz.":
            optimized.disjunct(hfst.regex(f'"{letter}" "never"'))
        optimized.lookup_optimize()
        assert rs.subset(machine, optimized, domain=WORDS), text
        for word in WORDS:
            found = optimized.lookup(word, output="raw")
            spelled = [
                ("".join(s for s in symbols if not s.startswith("@")), weight) for weight, symbols in found
            ]
            assert outputs(machine, word) == lightest(spelled), (text, word)


def test_hfst_keeps_the_alphabet_of_its_wildcards():
    hfst = toolkit("hfst")
    foma = hfst.regex("\\a")
    foma.convert(hfst.ImplementationType.FOMA_TYPE)
    for transducer in (hfst.regex("\\a"), foma):
        assert rs.equiv(transducer, hfst.regex("?")).witness.input == ["a"]


def test_pyfoma_agrees_with_generate():
    pyfoma, rng = toolkit("pyfoma"), Random(2)
    letters = ["a", "b", "a:b", "b:''", "'':'+Pl'", ".", "[^a]", "\\.", ".:a", "a:b:\\."]
    flags = [
        "'[[$x=1]]'",
        "'[[$x==1]]'",
        "'[[$x?=2]]'",
        "'[[!$x]]'",
        "'[[$y=$x]]'",
        "'[[$y!=1]]'",
        "'[[$x=]]'",
    ]
    for _ in range(60):
        text = expression(rng, letters + flags, lambda part, weight: f"({part} <{weight}.0>)")
        fst = pyfoma.FST.re(f"'[[$x=]]' {text}")
        machine = rs.Machine(fst)
        for word in WORDS:
            found = [
                (output.replace("\\.", "."), weight) for output, weight in fst.generate(word, weights=True)
            ]
            assert outputs(machine, list(word)) == lightest(found), (text, word)


def test_pyfomas_wildcards_are_those_of_hfst():
    pyfoma, hfst = toolkit("pyfoma"), toolkit("hfst")
    pairs = [
        (".:.", "?:?"),
        (".", "?"),
        ("a:.", "a:?"),
        ("[^a]", "\\a"),
        ("$^rewrite(a:b / _ c)", "a -> b || _ c"),
    ]
    for (i, (pattern, _)), (j, (_, other)) in itertools.product(enumerate(pairs), repeat=2):
        assert bool(rs.equiv(pyfoma.FST.re(pattern), hfst.regex(other))) == (i == j), (pattern, other)


def test_pyfoma_is_refused_where_it_could_be_misread():
    pyfoma = toolkit("pyfoma")
    for fst in (pyfoma.FST(("⊢",)), pyfoma.FST((".", "a", ".")), pyfoma.FST(("a",), weight=float("nan"))):
        with pytest.raises(rs.Error) as caught:
            rs.classify(fst)
        assert (caught.value.kind, caught.value.file) == ("unsupported", "machine")
    assert rs.subset(pyfoma.FST(), pyfoma.FST(("",))) and not rs.subset(pyfoma.FST(("",)), pyfoma.FST())
