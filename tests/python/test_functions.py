"""The functions, their arguments and their results."""

import json
import pickle
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import resynchronizer as rs
from resynchronizer._functions import RETURNS
from resynchronizer._table import COMMANDS, identifier

from examples import COMMAND, COPY, FILES

STEADY, EAGER, ORIGINAL, FAULTY = (FILES[name] for name in ("steady", "eager", "original", "faulty"))


def printed(*words):
    return subprocess.run([COMMAND, *words], capture_output=True, text=True, check=False).stdout


def without_stats(fields):
    return {name: value for name, value in fields.items() if name != "stats"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_function_gives_what_its_command_prints(name):
    for path in FILES.values():
        shutil.copy(path, ".")
    command = COMMANDS[name]
    lines = [
        shlex.split(line)[1:] for line in command.after_help.splitlines() if line.startswith("  resync ")
    ]
    words = next(line for line in lines if " ".join(line).startswith(command.name))
    for line in lines[: lines.index(words)]:
        printed(*line)
    words = words[: words.index("-o")] if "-o" in words else words
    operands, flags, rest = [], {}, iter(words[len(command.name.split()) :])
    for word in rest:
        if word.startswith("--"):
            flag = identifier(word[2:])
            flags[flag] = command.flags[flag].kind.value == "switch" or next(rest)
        else:
            operands.append(word)

    result = getattr(rs, name)(*operands, **flags)
    assert type(result) is RETURNS.get(name, rs.Answer)
    if isinstance(result, str):
        assert result == result.text == printed(*words)
    elif isinstance(result, rs.Machine | tuple):
        (machine,) = result if isinstance(result, tuple) else [result]
        assert (str(machine), machine.to_dict()) == (printed(*words), json.loads(printed(*words, "--json")))
    else:
        assert without_stats(result.to_dict()) == without_stats(json.loads(printed(*words, "--json")))
        assert str(result) == printed(*words).rstrip("\n")


def test_a_machine_is_a_path_text_bytes_a_dict_or_loaded():
    loaded = rs.Machine(FAULTY)
    forms = [FAULTY, str(FAULTY), FAULTY.read_text(), FAULTY.read_bytes(), loaded, rs.Machine(loaded)]
    for form in [*forms, loaded.to_dict(), json.dumps(loaded.to_dict()), str(loaded)]:
        assert rs.equiv(form, FAULTY, origin=True).verdict == "yes"
        assert rs.equiv(left=ORIGINAL, right=form).witness.input == list("flies")


def test_fields_are_attributes():
    yes, no = rs.equiv(STEADY, EAGER), rs.equiv(STEADY, EAGER, origin=True, timeout=5)
    assert (yes.verdict, yes.witness, yes.reason, yes.notes) == ("yes", None, None, [])
    assert (no.reason, no.witness.input, no.witness.other.outputs[0].output) == (
        "origin",
        ["a"] * 2,
        ["b"] * 2,
    )
    assert "witness=Record(side=" in repr(no) and pickle.loads(pickle.dumps(no)) == no
    with pytest.raises(AttributeError, match="witnes"):
        _ = no.witnes
    properties = rs.classify(ORIGINAL)
    assert properties.functional is False and properties.witnesses["functional"].input


def test_an_answer_is_true_only_if_it_is_yes():
    assert rs.subset(FAULTY, ORIGINAL) and not rs.subset(ORIGINAL, FAULTY)
    for timeout in (0, 0.05):
        unknown = rs.oca_bounded(FILES["snowball-oca"], timeout=timeout)
        assert (unknown.verdict, unknown.cause) == ("unknown", "time")
        with pytest.raises(rs.Error, match="unknown"):
            bool(unknown)


def test_machines_that_are_made_can_be_used():
    found = rs.synth(STEADY, EAGER, class_="rational")
    assert (found.delay, found.resynchronizer.kind) == (1, "rational-resynchronizer")
    assert rs.subset(STEADY, EAGER, up_to=found.resynchronizer)
    assert rs.equiv(rs.apply(found.resynchronizer, EAGER), STEADY, origin=True)
    assert rs.oca_bounded(*rs.reduce(STEADY, EAGER))
    assert [machine.kind for machine in rs.reduce(FILES["hill"])] == ["transducer"] * 2
    assert rs.invert(STEADY, to="att") == rs.convert(rs.invert(STEADY), to="att")


def test_flags_take_lists_paths_and_machines():
    assert rs.equiv(ORIGINAL, FAULTY, except_=["flies"]) and rs.equiv(ORIGINAL, FAULTY, domain={"ox", "fly"})
    assert not rs.equiv(ORIGINAL, FAULTY, domain=rs.Machine(ORIGINAL))
    assert not rs.equiv(ORIGINAL, FAULTY, domain="ox\nflies\n")
    assert rs.equiv(COPY, "initial p\nfinal p\np -> p : a | a x y", ignore=["x", "y"])
    assert rs.run(ORIGINAL, ["o", "x"]).outputs == rs.run(ORIGINAL, "ox").outputs != []
    assert rs.equiv(STEADY, EAGER, delay=0, origin=False).verdict == "no"
    rs.equiv(STEADY, EAGER, certificate=Path("proof.json"))
    assert rs.verify("proof.json", STEADY, EAGER) and not rs.verify("proof.json", STEADY, ORIGINAL)
    assert rs.draw(STEADY, output="steady.svg") == Path("steady.svg").read_text()


def test_a_loaded_machine_keeps_its_weights_and_refuses_to_be_read_again():
    tagger = rs.Machine(FILES["tagger"])
    for copy in (str(tagger), tagger.to_dict()):
        assert rs.equiv(tagger, copy, weights=True)
    assert rs.equiv(tagger, FILES["reweighed"], weights=True).reason == "weight"
    with pytest.raises(rs.Error, match="give `ignore` to Machine"):
        rs.equiv(tagger, COPY, ignore="x")
    assert rs.equiv(rs.Machine("initial p\nfinal p\np -> p : a | a x", ignore="x"), COPY)


def test_errors_have_their_file_and_line():
    Path("bad.resync").write_text("initial p\nfinal p\np -> : a\n")
    for source, file in (("bad.resync", "bad.resync"), (Path("bad.resync").read_text(), "right")):
        with pytest.raises(rs.Error, match=f"{file}:3:") as caught:
            rs.equiv(COPY, source)
        for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
            assert (error.kind, error.file, error.line) == ("syntax", file, 3)


@pytest.mark.parametrize(
    ("call", "kind"),
    [
        (lambda: rs.Machine("absent.att"), "io"),
        (lambda: rs.Machine({"kind": "teapot"}), "syntax"),
        (lambda: rs.Machine(b"\xd6\xfd\xb2\x7e"), "syntax"),
        (lambda: rs.equiv(COPY, COPY, delay=-1), "usage"),
        (lambda: rs.equiv(COPY, COPY, delay=True), "usage"),
        (lambda: rs.equiv(COPY, COPY, origin="no"), "usage"),
        (lambda: rs.equiv(COPY, COPY, origin=True, lag=1), "usage"),
        (lambda: rs.equiv(COPY, COPY, up_to=["a"]), "usage"),
        (lambda: rs.reduce(), "usage"),
        (lambda: rs.translate(FILES["steady-to-eager"], timeout=0), "exhausted"),
    ],
)
def test_bad_requests_raise(call, kind):
    with pytest.raises(rs.Error) as caught:
        call()
    assert caught.value.kind == kind


def test_wrong_arguments_are_type_errors():
    for operands, flags in [([COPY], {}), ([COPY, None], {}), ([COPY, 3], {}), ([COPY] * 2, {"dealy": 1})]:
        with pytest.raises(TypeError):
            rs.equiv(*operands, **flags)
    with pytest.raises(TypeError, match="origin"):
        rs.Machine(COPY, origin=True)


def test_words_that_neither_machine_accepts_warn_and_alone_fail_the_assertion():
    with pytest.warns(UserWarning, match="neither machine accepts `oxes`"):
        rs.assert_equivalent(ORIGINAL, FAULTY, domain=["oxen", "oxes"])
    with pytest.warns(UserWarning), pytest.raises(AssertionError, match="nothing is compared"):
        rs.assert_equivalent(ORIGINAL, FAULTY, domain=["oxes"])


def test_the_assertion_fails_with_the_diff():
    rs.assert_equivalent(ORIGINAL, FILES["rebuilt"])
    for operands, flags, text in [
        ((ORIGINAL, FAULTY), {}, "- flies → fly<v><p3>"),
        ((FILES["tagger"], FILES["reweighed"]), {"best": True}, r"\+ 12 → one two"),
        ((STEADY, EAGER), {"origin": True}, "cannot match the origins"),
        ((FILES["reverse"], FILES["twice"]), {}, "has this pair"),
        ((STEADY, EAGER), {"timeout": 0}, "Unknown"),
    ]:
        with pytest.raises(AssertionError, match=text):
            rs.assert_equivalent(*operands, **flags)
