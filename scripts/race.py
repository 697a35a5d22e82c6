#!/usr/bin/env python3
"""Time `resync equiv` beside foma on pairs of AT&T files, and print a Markdown table.

Each subfolder of FOLDER holds left.att and right.att, gzipped or not.
Needs foma and GNU time (the Debian packages foma and time).
"""

import argparse
import gzip
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

SECONDS = 20
VERDICTS = {0: "yes", 1: "no", 3: "unknown"}


def unpacked(pair: Path, side: str) -> bytes:
    plain = pair / f"{side}.att"
    return plain.read_bytes() if plain.exists() else gzip.decompress((pair / f"{side}.att.gz").read_bytes())


def run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=SECONDS + 2, check=False
    )


def best_time(command: list[str], folder: Path, repeats: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        run(command, folder)
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def race(binary: Path, folder: Path, repeats: int) -> tuple[list[str], float | None]:
    """The cells of one row, and the ratio of the times if both tools answered."""
    ours = [str(binary), "equiv", "left.att", "right.att", "--json", "--timeout", str(SECONDS)]
    measured = run(["time", "--format=%M", *ours], folder)
    verdict = VERDICTS.get(measured.returncode, "error")
    seconds = best_time(ours, folder, repeats)
    cells = [verdict, f"{seconds * 1000:.0f}", f"{int(measured.stderr.split()[-1]) / 1024:.0f}"]

    steps = ["read att left.att", "minimize net", "read att right.att", "minimize net", "test equivalent"]
    foma = ["foma", "-q", *(word for step in steps for word in ("-e", step)), "-s"]
    try:
        says_equal = run(foma, folder).stdout.strip().rsplit("\n", 1)[-1].startswith("1")
        peer = best_time(foma, folder, repeats)
    except subprocess.TimeoutExpired:
        return [*cells, "none", f"over {SECONDS * 1000}"], None
    ratio = seconds / peer if verdict in ("yes", "no") else None
    return [*cells, "yes" if says_equal else "no", f"{peer * 1000:.0f}"], ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="each time is the best of this many runs")
    options = parser.parse_args()

    print("| Pair | Lines | resync | ms | MiB | foma | ms |\n|---|--:|---|--:|--:|---|--:|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for pair in sorted({path.parent for path in options.folder.glob("*/left.att*")}):
            lines = 0
            for side in ("left", "right"):
                content = unpacked(pair, side)
                lines += content.count(b"\n")
                Path(scratch, f"{side}.att").write_bytes(content)
            cells, ratio = race(options.binary.resolve(), Path(scratch), options.repeats)
            ratios += [] if ratio is None else [ratio]
            print("|", " | ".join([pair.name.replace("|", "\\|"), f"{lines:,}", *cells]), "|", flush=True)
    if ratios:
        print(
            f"\nOn the {len(ratios)} pairs that both answer: {geometric_mean(ratios):.2f} times foma's time."
        )


if __name__ == "__main__":
    main()
