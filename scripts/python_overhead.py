#!/usr/bin/env python3
"""Time a small query through the installed Python package, and through its `resync` command."""

import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import resynchronizer

from tables import table

PAIR = [
    Path(__file__).resolve().parents[1] / f"benchmarks/paper/{name}.resync" for name in ("steady", "eager")
]


def main() -> None:
    command = [Path(sys.executable).with_name("resync"), "equiv", *PAIR]
    ways: dict[str, Callable[[], object]] = {
        "Two loaded machines": partial(resynchronizer.equiv, *map(resynchronizer.Machine, PAIR)),
        "Two paths": partial(resynchronizer.equiv, *PAIR),
        "The command, as a subprocess": partial(subprocess.check_output, command),
    }
    medians = {
        name: statistics.median(timeit.repeat(ask, number=1, repeat=500)) for name, ask in ways.items()
    }
    print(
        end=table(
            ["Equivalence of", "ms"], [[name, f"{1000 * seconds:.2f}"] for name, seconds in medians.items()]
        )
    )


if __name__ == "__main__":
    main()
