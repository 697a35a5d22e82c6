#!/usr/bin/env python3
"""Derive a folder of pairs from the compiled dictionaries of Apertium. Every answer is known.

    sudo apt-get install lttoolbox libfst-tools apertium-afr-nld apertium-es-pt
    benchmarks/apertium.py results/apertium

The pairs keep the licence of their dictionaries, which is mostly the GPL.
"""

import argparse
import shutil
import subprocess
import sys
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import NamedTuple

INSTALLED = Path("/usr/share/apertium")
KINDS = ("automorf", "autogen", "autobil")
EPSILON = 0
# Each keeps the relation. Only the first also keeps the sequences of label pairs.
REWRITINGS = {
    "rmepsilon": ["fstrmepsilon"],
    "push": ["fstpush", "--push_labels"],
    "epsnormalize": ["fstepsnormalize"],
}
ATTEMPTS = 20
# Normalizing can diverge on a cyclic machine.
LIMITS = ["prlimit", "--cpu=20", f"--as={2 << 30}", "--core=0"]


class Arc(NamedTuple):
    source: int
    target: int
    read: int
    write: int


@dataclass(frozen=True)
class Machine:
    """State 0 is initial, and the first arc leaves it."""

    arcs: list[Arc]
    finals: frozenset[int]

    def text(self, labels: list[str] | None = None) -> bytes:
        name = labels.__getitem__ if labels else str
        lines = [f"{p}\t{q}\t{name(read)}\t{name(write)}\n" for p, q, read, write in self.arcs]
        return "".join([*lines, *(f"{state}\n" for state in sorted(self.finals))]).encode()


def output_of(command: list[str], given: bytes = b"") -> bytes:
    return subprocess.run([*LIMITS, *command], input=given, capture_output=True, check=True).stdout


def united(sections: Iterable[str], labels: dict[str, int]) -> Machine:
    """A new state leads to the first state of each section. New labels get the next numbers."""
    states: dict[tuple[int, str], int] = {}
    entries, arcs, finals = [], [], set()
    for number, section in enumerate(sections):
        for position, line in enumerate(filter(None, section.split("\n"))):
            cells = line.split("\t")
            ends = [
                states.setdefault((number, cell), len(states) + 1) for cell in cells[: 1 + (len(cells) > 3)]
            ]
            if position == 0:
                entries.append(Arc(0, ends[0], EPSILON, EPSILON))
            if len(ends) == 1:
                finals.add(ends[0])
            else:
                arcs.append(Arc(*ends, *(labels.setdefault(cell, len(labels)) for cell in cells[2:4])))
    return Machine(entries + arcs, frozenset(finals))


def rewritten(machine: Machine, command: list[str], label_count: int) -> Machine:
    content = machine.text()
    for step in (["fstcompile"], command, ["fstconnect"], ["fstprint"]):
        content = output_of(step, content)
    return united([content.decode()], {str(label): label for label in range(label_count)})


def arcs_to_reach(starts: Iterable[int], arcs: list[Arc], backwards: bool) -> dict[int, Arc | None]:
    """For each state, the last arc of a shortest way to it."""
    leaving = defaultdict(list)
    for arc in arcs:
        leaving[arc.target if backwards else arc.source].append(arc)
    reached: dict[int, Arc | None] = dict.fromkeys(starts)
    waiting = deque(reached)
    while waiting:
        for arc in leaving[waiting.popleft()]:
            if (state := arc.source if backwards else arc.target) not in reached:
                reached[state] = arc
                waiting.append(state)
    return reached


def run_through(machine: Machine, middle: Arc) -> list[Arc]:
    before = arcs_to_reach([0], machine.arcs, backwards=False)
    after = arcs_to_reach(sorted(machine.finals), machine.arcs, backwards=True)
    run = [middle]
    while arc := before[run[0].source]:
        run.insert(0, arc)
    while arc := after[run[-1].target]:
        run.append(arc)
    return run


def has_pair_of(machine: Machine, run: list[Arc]) -> bool:
    reads = [arc.read for arc in run if arc.read != EPSILON]
    writes = [arc.write for arc in run if arc.write != EPSILON]
    leaving = defaultdict(list)
    for arc in machine.arcs:
        leaving[arc.source].append(arc)
    seen, waiting = {(0, 0, 0)}, [(0, 0, 0)]
    while waiting:
        state, i, j = waiting.pop()
        for _, target, read, write in leaving[state]:
            step = (target, i + (read != EPSILON), j + (write != EPSILON))
            if read in (EPSILON, *reads[i : i + 1]) and write in (EPSILON, *writes[j : j + 1]):
                waiting += {step} - seen
                seen.add(step)
    return any((state, len(reads), len(writes)) in seen for state in machine.finals)


def without_an_arc(machine: Machine, rng: Random) -> Machine | None:
    """A look-up confirms that a pair is lost: another run might have had it too."""
    for arc in rng.sample(machine.arcs[1:], min(ATTEMPTS, len(machine.arcs[1:]))):
        mutant = Machine([other for other in machine.arcs if other != arc], machine.finals)
        if not has_pair_of(mutant, run_through(machine, arc)):
            return mutant
    return None


def write_pairs(dictionary: Path, folder: Path, seed: int) -> int:
    labels = {"@0@": EPSILON}
    printed = output_of(["lt-print", "-H", str(dictionary.absolute())]).decode()
    original = united(printed.split("\n--\n"), labels)
    if not original.finals:
        return 0
    pairs = {}
    for name, command in REWRITINGS.items():
        try:
            pairs[f"eq_{dictionary.stem}_{name}"] = rewritten(original, command, len(labels))
        except subprocess.CalledProcessError:
            print(f"note: {command[0]} fails on {dictionary.name}, or passes its limits", file=sys.stderr)
    pushed = pairs.get(f"eq_{dictionary.stem}_push")
    if pushed and (mutant := without_an_arc(pushed, Random(f"{dictionary.name} {seed}"))):
        pairs[f"ne_{dictionary.stem}_push_drop"] = mutant
    for name, other in pairs.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        (folder / name / "left.att").write_bytes(original.text(list(labels)))
        (folder / name / "right.att").write_bytes(other.text(list(labels)))
    return len(pairs)


def dictionaries_in(source: Path) -> list[Path]:
    return (
        [source] if source.is_file() else sorted(p for kind in KINDS for p in source.rglob(f"*.{kind}.bin"))
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    sources_help = f"dictionaries, or folders to search for them; default: {INSTALLED}"
    parser.add_argument("sources", type=Path, nargs="*", default=[INSTALLED], help=sources_help)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for program in ("prlimit", "lt-print", "fstcompile"):
        if shutil.which(program) is None:
            parser.error(f"found no program {program!r}; see --help")

    written = 0
    for dictionary in (file for source in options.sources for file in dictionaries_in(source)):
        try:
            written += write_pairs(dictionary, options.folder, options.seed)
        except (subprocess.CalledProcessError, UnicodeDecodeError):
            print(f"note: lt-print cannot read {dictionary}", file=sys.stderr)
    if not written:
        sys.exit("error: found no dictionary to derive pairs from; see --help")
    print(f"Wrote {written} pairs to {options.folder}.")


if __name__ == "__main__":
    main()
