"""How foma, HFST and OpenFst compare left.att with right.att: as sequences of label pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from processes import Command, Ending

SIDES = ("left", "right")
EPSILONS = (b"@0@", b"@_EPSILON_SYMBOL_@", b"<eps>")


@dataclass(frozen=True)
class Tool:
    """All steps but the last must succeed. The last one's ending tells the verdict, if any."""

    steps: Sequence[Command]
    verdict: Callable[[Ending], str | None]
    limits_itself: bool = False


def write_symbol_table(folder: Path) -> None:
    """OpenFst compiles no text without one. Making it is not timed."""
    lines = (line for side in SIDES for line in (folder / f"{side}.att").read_bytes().splitlines())
    labels = {label for line in lines for label in line.split(b"\t")[2:4]}
    numbered = [(0, label) for label in EPSILONS] + list(enumerate(sorted(labels - {*EPSILONS}), 1))
    (folder / "symbols").write_bytes(b"".join(b"%s\t%d\n" % (label, number) for number, label in numbered))


def foma_verdict(ending: Ending) -> str | None:
    last_line = ending.output.strip().rpartition("\n")[2]
    return {"1": "yes", "0": "no"}.get(last_line.removesuffix(" (1 = TRUE, 0 = FALSE)"))


def hfst_verdict(ending: Ending) -> str | None:
    return "no" if " != " in ending.output else "yes" if " == " in ending.output else None


def openfst_steps(side: str) -> list[Command]:
    tables = ["--fst_field_separator=\t", "--isymbols=symbols", "--osymbols=symbols"]
    reuse = [] if side == SIDES[0] else ["--encode_reuse"]
    return [
        ["fstcompile", *tables, f"{side}.att", f"{side}.fst"],
        ["fstrmepsilon", f"{side}.fst", f"{side}.plain"],
        ["fstencode", "--encode_labels", *reuse, f"{side}.plain", "codes", f"{side}.coded"],
        ["fstdeterminize", f"{side}.coded", f"{side}.dfa"],
    ]


FOMA_SCRIPT = ["read att left.att", "minimize net", "read att right.att", "minimize net", "test equivalent"]
TOOLKITS = {
    "foma": Tool(
        [["foma", "-q", *(word for step in FOMA_SCRIPT for word in ("-e", step)), "-s"]], foma_verdict
    ),
    "HFST": Tool(
        [
            *(["hfst-txt2fst", f"{side}.att", "-o", f"{side}.hfst"] for side in SIDES),
            ["hfst-compare", "left.hfst", "right.hfst"],
        ],
        hfst_verdict,
    ),
    "OpenFst": Tool(
        [*openfst_steps("left"), *openfst_steps("right"), ["fstequivalent", "left.dfa", "right.dfa"]],
        lambda ending: {0: "yes", 2: "no"}.get(ending.status),
    ),
}
