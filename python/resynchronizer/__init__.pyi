# Written by scripts/python_stubs.py.
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, overload, type_check_only

from typing_extensions import Unpack

from ._errors import Error as Error
from ._machine import Machine as Machine
from ._native import z3_version as z3_version
from ._results import Record, Result
from ._results import Text as Text

__version__: str

@type_check_only
class _Pynini(Protocol):
    def write_to_string(self) -> bytes: ...

@type_check_only
class _Hfst(Protocol):
    def get_alphabet(self) -> object: ...

@type_check_only
class _Pyfoma(Protocol):
    def tokenize_against_alphabet(self, word: str) -> object: ...

_Path: TypeAlias = str | PathLike[str]
_Source: TypeAlias = _Path | bytes | Mapping[str, Any] | Machine | _Pynini | _Hfst | _Pyfoma

@type_check_only
class _Flags(TypedDict, total=False):
    timeout: float | None
    memory: str | float | None
    encoding: Literal["auto", "native", "eager", "lazy", "ilp", "sat", "pdr", "horn"] | None
    dump: _Path | None
    from_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None
    labels: Literal["bytes", "unicode"] | None
    isymbols: _Path | None
    osymbols: _Path | None
    section: int | None
    acceptor: bool
    ragged: bool
    plain_flags: bool
    epsilon: str | Collection[str] | None
    ignore: str | Collection[str] | None
    split: bool

@type_check_only
class _Stats(Record):
    constraints: int
    encoding: str
    handed_over: str | None
    method: str
    rounds: int
    seconds: float
    sizes: list[_Size]
    solver_calls: int
    solver_seconds: float
    steps: int
    variables: int

@type_check_only
class _Size(Record):
    states: int
    symbols: int
    transitions: int

@type_check_only
class _Witness(Record):
    cycles: list[_Cycle] | None
    family: list[_FamilyPart] | None
    input: list[str] | None
    input_text: str | None
    measure: str | None
    needs: int | list[list[int]] | None
    origins: list[int] | None
    other: _Outputs | None
    output: list[str] | None
    output_text: str | None
    runs: list[list[int]] | None
    side: Literal["left", "right"] | None
    stretches: list[_Stretch] | None
    sum: list[int] | None
    tipping: list[_Cycle] | None
    values: dict[str, int] | None
    weights: _Weights | None
    words: list[list[int]] | None

@type_check_only
class _Cycle(Record):
    input: list[str]
    state: str
    times: int
    weight: list[int]

@type_check_only
class _FamilyPart(Record):
    input: list[str]
    output: list[str] | None
    pump: bool

@type_check_only
class _Outputs(Record):
    complete: bool
    fresh_symbols: list[str] | None
    outputs: list[_Output]

@type_check_only
class _Output(Record):
    origins: list[int]
    output: list[str]
    output_text: str | None
    weight: float | None

@type_check_only
class _Stretch(Record):
    input: list[str]
    times: int

@type_check_only
class _Weights(Record):
    left: float
    right: float

@type_check_only
class _Counts(Record):
    inputs: int | Literal["infinite"] | None
    left_only: int | Literal["infinite"] | None
    right_only: int | Literal["infinite"] | None

@type_check_only
class _Difference(Record):
    input: list[str]
    input_text: str | None
    left_only: list[list[str]]
    left_only_text: list[str] | None
    left_only_weights: list[_Weights | None] | None
    right_only: list[list[str]]
    right_only_text: list[str] | None
    right_only_weights: list[_Weights | None] | None

@type_check_only
class _Evidence(Record):
    family: list[_FamilyPart] | list[_InputPart] | None
    input: list[str] | None
    letter: str | None
    param: str | None
    parts: list[_PatternPart] | None
    pattern: int | None
    runs: list[_Run] | None
    source: list[str] | None
    state: str | None
    states: list[str] | None
    target: list[str] | None

@type_check_only
class _InputPart(Record):
    input: list[str]
    params: list[str] | None
    pump: bool
    target: int | None

@type_check_only
class _PatternPart(Record):
    input: list[str]
    outputs: list[list[str]]
    pump: bool

@type_check_only
class _Run(Record):
    origins: list[int]
    output: list[str]
    output_text: str | None
    states: list[str]
    weight: float | None

@type_check_only
class _Configuration(Record):
    counters: list[int]
    read: int | None
    state: str

class Answer(Result):
    """The answer to a question of yes or no."""

    bound: int | None
    bound_at_most: int | None
    cause: Literal["time", "memory", "cancelled", "size", "encoding", "solver", "fault"] | None
    delay: int | None
    delay_at_most: int | None
    fresh_symbols: list[str] | None
    lag: int | None
    lag_at_most: int | None
    nfa: Machine | None
    nfa_missing: str | None
    notes: list[str]
    reason: str | None
    resynchronizer: Machine | None
    stats: _Stats
    traversal: int | None
    verdict: Literal["yes", "no", "unknown"]
    witness: _Witness | None

class Diff(Result):
    """The inputs on which two transducers differ."""

    cause: Literal["time", "memory", "cancelled", "size", "encoding", "solver", "fault"] | None
    complete: bool
    counts: _Counts
    differences: list[_Difference]
    fresh_symbols: list[str] | None
    notes: list[str]
    reason: str | None
    stats: _Stats
    verdict: Literal["yes", "no", "unknown"]

class Classification(Result):
    """The properties of a machine."""

    bound: int | None
    cause: Literal["time", "memory", "cancelled", "size", "encoding", "solver", "fault"] | None
    fresh_symbols: list[str] | None
    kind: str
    lag: dict[str, int] | None
    notes: list[str]
    output_lag: dict[str, int] | None
    reason: str | None
    states: int | None
    stats: _Stats
    symbols: int | None
    transitions: int | None
    verdict: Literal["yes", "no", "unknown"] | None
    witnesses: dict[str, _Evidence]
    def __getattr__(self, name: str) -> bool | None: ...

class Run(Result):
    """What a machine does on one word."""

    accepted: bool | None
    bound: int | None
    complete: bool
    configurations: list[_Configuration] | None
    fresh_symbols: list[str] | None
    input: list[str]
    input_text: str | None
    notes: list[str]
    outputs: list[_Output] | None
    sum: list[int] | None

class Verification(Result):
    """What the checker finds of a certificate."""

    cause: Literal["time", "memory", "cancelled", "size", "encoding", "solver", "fault"] | None
    claim: str | None
    notes: list[str]
    reason: str | None
    verdict: Literal["yes", "no", "unknown"]

def subset(
    left: _Source,
    right: _Source,
    *,
    origin: bool = False,
    delay: int | None = None,
    lag: int | None = None,
    traversal: int | None = None,
    up_to: _Source | Collection[str] | None = None,
    weights: bool = False,
    tolerance: float | None = None,
    domain: _Source | Collection[str] | None = None,
    except_: _Source | Collection[str] | None = None,
    report: _Path | None = None,
    certificate: _Path | None = None,
    **flags: Unpack[_Flags],
) -> Answer:
    """Is every pair of LEFT a pair of RIGHT?"""

def equiv(
    left: _Source,
    right: _Source,
    *,
    origin: bool = False,
    delay: int | None = None,
    lag: int | None = None,
    traversal: int | None = None,
    up_to: _Source | Collection[str] | None = None,
    weights: bool = False,
    best: bool = False,
    tolerance: float | None = None,
    domain: _Source | Collection[str] | None = None,
    except_: _Source | Collection[str] | None = None,
    report: _Path | None = None,
    certificate: _Path | None = None,
    **flags: Unpack[_Flags],
) -> Answer:
    """Do LEFT and RIGHT have the same pairs?"""

def synth(
    left: _Source,
    right: _Source,
    *,
    class_: Literal["rational", "regular", "parikh"] | None = None,
    report: _Path | None = None,
    certificate: _Path | None = None,
    output: _Path | Sequence[_Path] | None = None,
    **flags: Unpack[_Flags],
) -> Answer:
    """Find a resynchronizer that takes the origins of RIGHT to those of LEFT"""

def classify(machine: _Source, **flags: Unpack[_Flags]) -> Classification:
    """Tell whether a transducer is real-time, unambiguous, functional and finite-valued, or a resynchronizer valid and bounded"""

def run(
    machine: _Source,
    word: str | Sequence[str] | None = None,
    *,
    weights: bool = False,
    limit: int | None = None,
    **flags: Unpack[_Flags],
) -> Run:
    """List the outputs on one input with their origins, or run a machine with counters"""

def apply(resynchronizer: _Source, machine: _Source, **flags: Unpack[_Flags]) -> Machine:
    """Print the transducer that a resynchronizer makes of another"""

def translate(resynchronizer: _Source, **flags: Unpack[_Flags]) -> Machine:
    """Print a resynchronizer as a 1-bounded regular one"""

def parikh_nonempty(
    automaton: _Source, *, certificate: _Path | None = None, **flags: Unpack[_Flags]
) -> Answer:
    """Does it accept a word?"""

def parikh_regular(
    automaton: _Source,
    *,
    certificate: _Path | None = None,
    output: _Path | Sequence[_Path] | None = None,
    **flags: Unpack[_Flags],
) -> Answer:
    """Is the language of this unambiguous automaton regular?"""

def oca_bounded(automaton: _Source, *, certificate: _Path | None = None, **flags: Unpack[_Flags]) -> Answer:
    """Does some bound on the counter let it accept every word?"""

def reduce(
    *machines: _Source, output: _Path | Sequence[_Path] | None = None, **flags: Unpack[_Flags]
) -> tuple[Machine, ...]:
    """Reduce two transducers to a one-counter automaton, that to two transducers, or a Minsky machine to that"""

def convert(
    machine: _Source,
    *,
    weights: bool = False,
    to: Literal["json", "text", "att", "symbols"] | None = None,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    **flags: Unpack[_Flags],
) -> Text:
    """Print a machine in another format"""

def verify(
    certificate: _Path,
    *machines: _Source,
    domain: _Source | Collection[str] | None = None,
    except_: _Source | Collection[str] | None = None,
    **flags: Unpack[_Flags],
) -> Verification:
    """Check what --certificate wrote against the machines"""

def draw(
    machine: _Source,
    other: _Source | None = None,
    *,
    output: _Path | Sequence[_Path] | None = None,
    word: str | Sequence[str] | None = None,
    run: bool = False,
    to: Literal["svg", "dot", "tikz"] | None = None,
    **flags: Unpack[_Flags],
) -> Text:
    """Draw a machine, origin graphs or a two-way run"""

def diff(
    left: _Source,
    right: _Source,
    *,
    weights: bool = False,
    best: bool = False,
    tolerance: float | None = None,
    domain: _Source | Collection[str] | None = None,
    except_: _Source | Collection[str] | None = None,
    left_only: _Path | None = None,
    right_only: _Path | None = None,
    limit: int | None = None,
    report: _Path | None = None,
    **flags: Unpack[_Flags],
) -> Diff:
    """List the inputs on which LEFT and RIGHT have different outputs"""

@overload
def compose(
    first: _Source,
    *next: _Source,
    to: None = None,
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    **flags: Unpack[_Flags],
) -> Machine:
    """Print the transducer that runs the first one, then the next on its output, and so on"""

@overload
def compose(
    first: _Source,
    *next: _Source,
    to: Literal["json", "text", "att", "symbols"],
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    **flags: Unpack[_Flags],
) -> Text:
    """Print the transducer that runs the first one, then the next on its output, and so on"""

@overload
def invert(
    machine: _Source,
    *,
    to: None = None,
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    **flags: Unpack[_Flags],
) -> Machine:
    """Print a one-way transducer with its input and output swapped"""

@overload
def invert(
    machine: _Source,
    *,
    to: Literal["json", "text", "att", "symbols"],
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    **flags: Unpack[_Flags],
) -> Text:
    """Print a one-way transducer with its input and output swapped"""

@overload
def project(
    machine: _Source,
    *,
    to: None = None,
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    input: bool = False,
    output: bool = False,
    **flags: Unpack[_Flags],
) -> Machine:
    """Print the transducer that copies the inputs of another, or its outputs"""

@overload
def project(
    machine: _Source,
    *,
    to: Literal["json", "text", "att", "symbols"],
    weights: bool = False,
    for_: Literal["openfst", "foma", "hfst", "lttoolbox"] | None = None,
    input: bool = False,
    output: bool = False,
    **flags: Unpack[_Flags],
) -> Text:
    """Print the transducer that copies the inputs of another, or its outputs"""

def assert_equivalent(
    left: _Source,
    right: _Source,
    *,
    limit: int | None = None,
    origin: bool = False,
    delay: int | None = None,
    lag: int | None = None,
    traversal: int | None = None,
    up_to: _Source | Collection[str] | None = None,
    weights: bool = False,
    best: bool = False,
    tolerance: float | None = None,
    domain: _Source | Collection[str] | None = None,
    except_: _Source | Collection[str] | None = None,
    report: _Path | None = None,
    certificate: _Path | None = None,
    **flags: Unpack[_Flags],
) -> None:
    """Raises AssertionError, with the diff, unless `equiv` says yes"""
