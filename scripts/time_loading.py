#!/usr/bin/env python3
"""Time how resync loads random dictionaries of growing size, and print a Markdown table.

The command is `resync run FILE`, which reads and indexes the machine and has nothing to search.
Needs GNU time (the Debian package time).
"""

import argparse
import random
import subprocess
import tempfile
import time
from pathlib import Path

LABELS = [*"abcdefghijklmnopqrstuvwxyzé", "<n>", "<pl>", "@0@"]
ARCS_PER_STATE = 4


def write_dictionary(path: Path, arcs: int) -> None:
    rng, states = random.Random(arcs), arcs // ARCS_PER_STATE
    with path.open("w", encoding="utf-8") as file:
        for state in range(states):
            for read in rng.sample(LABELS[:-1], ARCS_PER_STATE):
                file.write(
                    f"{state}\t{min(states, state + rng.randint(1, 50))}\t{read}\t{rng.choice(LABELS)}\n"
                )
        file.write(f"{states}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--arcs", type=int, nargs="+", default=[100_000, 1_000_000, 10_000_000])
    options = parser.parse_args()

    print("| Arcs | File, MiB | ms | Memory, MiB | ns an arc | Bytes an arc |\n|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "dictionary.att")
        for arcs in options.arcs:
            write_dictionary(path, arcs)
            command = ["time", "--format=%M", str(options.binary), "run", str(path), "--json"]
            seconds, memory = float("inf"), 0
            for _ in range(3):
                start = time.perf_counter()
                done = subprocess.run(command, capture_output=True, text=True, check=True)
                seconds, memory = (
                    min(seconds, time.perf_counter() - start),
                    int(done.stderr.split()[-1]) << 10,
                )
            cells = [
                arcs,
                path.stat().st_size / 2**20,
                seconds * 1e3,
                memory / 2**20,
                seconds * 1e9 / arcs,
                memory / arcs,
            ]
            print("|", " | ".join(f"{cell:,.0f}" for cell in cells), "|", flush=True)


if __name__ == "__main__":
    main()
