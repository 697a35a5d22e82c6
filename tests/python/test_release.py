"""A program written against the release ff111ef keeps working. This file is added to, and never adapted."""

import inspect
from inspect import Parameter

import pytest
import resynchronizer as rs

COMMON = (
    "timeout memory encoding dump from_ labels isymbols osymbols section acceptor ragged plain_flags "
    "epsilon ignore split"
)
COMPARING = "origin delay lag traversal up_to weights tolerance domain except_ report certificate"
WRITING = "weights to for_"
# The operands, of which `?` marks an optional one and `*` a list, and then the keywords.
FUNCTIONS = {
    "subset": ("left right", COMPARING),
    "equiv": ("left right", f"{COMPARING} best"),
    "synth": ("left right", "class_ report certificate output"),
    "classify": ("machine", ""),
    "run": ("machine word?", "weights limit"),
    "apply": ("resynchronizer machine", ""),
    "translate": ("resynchronizer", ""),
    "parikh_nonempty": ("automaton", "certificate"),
    "parikh_regular": ("automaton", "certificate output"),
    "oca_bounded": ("automaton", "certificate"),
    "reduce": ("machines*", "output"),
    "convert": ("machine", WRITING),
    "verify": ("certificate machines*", "domain except_"),
    "draw": ("machine other?", "output word run to"),
    "diff": ("left right", "weights best tolerance domain except_ left_only right_only limit report"),
    "compose": ("first next*", WRITING),
    "invert": ("machine", WRITING),
    "project": ("machine", f"{WRITING} input output"),
}
STEADY = "initial p\nfinal p\np -> q : a | b\nq -> p : a | b"
EAGER = "initial p\nfinal p\np -> q : a | bb\nq -> p : a | _"
SHORT = "initial p\nfinal p"


def spelled(operand: Parameter) -> str:
    if operand.kind == Parameter.VAR_POSITIONAL:
        return f"{operand.name}*"
    assert operand.kind == Parameter.POSITIONAL_OR_KEYWORD
    return operand.name if operand.default is Parameter.empty else f"{operand.name}?"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_keep_their_signatures(name: str) -> None:
    operands, keywords = FUNCTIONS[name]
    parameters = inspect.signature(getattr(rs, name)).parameters.values()
    assert [spelled(one) for one in parameters if one.kind != Parameter.KEYWORD_ONLY] == operands.split()
    optional = {one.name for one in parameters if one.default is not Parameter.empty}
    assert optional >= {*keywords.split(), *COMMON.split()}


def test_names_stay() -> None:
    others = "Answer Classification Diff Error Machine Run Text Verification assert_equivalent z3_version"
    assert {*FUNCTIONS, *others.split()} <= {*rs.__all__} & {*dir(rs)}
    assert isinstance(rs.__version__, str)
    assert isinstance(rs.z3_version(), str | None)


def test_results_keep_their_types_and_fields() -> None:
    answer = rs.equiv(STEADY, EAGER, origin=True, certificate="proof.json")
    assert isinstance(answer, rs.Answer) and not answer and str(answer).startswith("No")
    assert (answer.verdict, answer.reason, answer.cause, answer.notes) == ("no", "origin", None, [])
    assert answer.witness is not None and answer.witness.input == answer.to_dict()["witness"]["input"]
    verification = rs.verify("proof.json", STEADY, EAGER)
    assert isinstance(verification, rs.Verification) and verification.verdict == "yes"
    assert isinstance(rs.synth(STEADY, EAGER).resynchronizer, rs.Machine)
    diff = rs.diff(STEADY, SHORT, limit=1)
    assert isinstance(diff, rs.Diff) and diff.counts.inputs == "infinite"
    assert diff.differences[0].left_only == [["b", "b"]]
    assert isinstance(rs.classify(STEADY), rs.Classification)
    run = rs.run(STEADY, "aa")
    assert isinstance(run, rs.Run) and run.outputs and run.outputs[0].origins == [1, 2]
    picture = rs.draw(STEADY)
    assert isinstance(picture, rs.Text) and picture.text.startswith("<svg")


def test_machines_are_read_once_and_made() -> None:
    steady = rs.Machine(STEADY, name="steady", timeout=60)
    assert (steady.kind, steady.notes) == ("transducer", [])
    rs.assert_equivalent(steady.to_dict(), str(steady), limit=1, origin=True)
    rs.assert_equivalent(rs.compose(steady, rs.invert(steady)), rs.project(steady, input=True))
    assert [machine.kind for machine in rs.reduce(steady, EAGER)] == ["oca"]
    with pytest.raises(AssertionError):
        rs.assert_equivalent(steady, SHORT)


def test_an_error_tells_its_kind_and_place() -> None:
    with pytest.raises(rs.Error) as raised:
        rs.Machine("initial p\np -> p : a | (b", name="typed")
    error = raised.value
    assert (error.kind, error.file, error.line, error.input, error.cause) == (
        "syntax",
        "typed",
        2,
        None,
        None,
    )
    assert error.column and error.message in str(error)
