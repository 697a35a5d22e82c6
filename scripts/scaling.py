#!/usr/bin/env python3
"""Measure how time and memory grow on functional pairs, and print a Markdown table.

Fails if ten times the arcs cost more than 15 times the time or 11 times the memory.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from suites import FAILED, Json, bench, fail, guarded, parser_with_binary, positive
from tables import table

GENERATOR = Path(__file__).resolve().parents[1] / "benchmarks/generate.py"
FAMILIES = ("lexicon", "tangle")
QUERIES = ("load", "equiv", "fault")
MOST_GROWTH = {"seconds": 15, "peak_bytes": 11}


def measure(binary: Path, sizes: list[int], repeats: int, flags: list[str]) -> dict[str, Json]:
    """The fastest run of each query. Each round has all sizes, so a slow spell hits them alike."""
    records: list[Json] = []
    with tempfile.TemporaryDirectory() as scratch:
        generate = [sys.executable, str(GENERATOR), scratch, "--families", *FAMILIES, "--sizes"]
        subprocess.run([*generate, *map(str, sizes)], check=True, stdout=subprocess.DEVNULL)
        chosen = [f"--only=/{query}" for query in QUERIES]
        for number in range(repeats):
            output = f"--output={scratch}/{number}.jsonl"
            records += bench(binary, Path(scratch), [*chosen, output, *flags])["results"]
    for record in records:
        complaint = f"{record['name']} is {record['outcome']}: {record['detail']}"
        if record["outcome"] in FAILED:
            fail(complaint)
        if record["outcome"] != "correct":
            sys.exit(f"FAILED: {complaint}")
    return {record["name"]: record for record in sorted(records, key=lambda record: -record["seconds"])}


def report(best: dict[str, Json], sizes: list[int]) -> tuple[str, list[str]]:
    """The table, and the steps that cost too much."""
    rows, excesses = [], list[str]()
    for family in FAMILIES:
        for query in QUERIES:
            series = [best[f"{family}/{size}/{query}"] for size in sizes]
            for size, smaller, record in zip(sizes, [None, *series], series, strict=False):
                growth = {field: record[field] / smaller[field] for field in MOST_GROWTH if smaller}
                excesses += (
                    f"{field} grew {factor:.1f} times at {record['name']}"
                    for field, factor in growth.items()
                    if factor > MOST_GROWTH[field]
                )
                costs = (size, record["seconds"] * 1000, record["peak_bytes"] / 2**20)
                factors = [f"{factor:.1f}" for factor in growth.values()] or ["", ""]
                rows.append([family, query, *(f"{cost:,.0f}" for cost in costs), *factors])
    return table(["Family", "Query", "Arcs", "ms", "MiB", "Time ×", "Memory ×"], rows), excesses


def main() -> None:
    parser = parser_with_binary(f"{__doc__}Other flags, such as --memory, go to `resync bench`.")
    parser.add_argument("--arcs", type=positive, default=10_000, help="of the smallest machines")
    parser.add_argument("--steps", type=positive, default=2, help="how often they grow tenfold")
    parser.add_argument("--repeats", type=positive, default=3, help="a time is the best of so many")
    options, flags = parser.parse_known_args()
    if options.arcs < 100:
        parser.error("--arcs is at least 100")
    sizes = [options.arcs * 10**step for step in range(options.steps + 1)]
    text, excesses = report(measure(options.binary, sizes, options.repeats, flags), sizes)
    print(text, end="")
    if excesses:
        sys.exit("\n".join(f"FAILED: {excess}" for excess in excesses))


if __name__ == "__main__":
    guarded(main)
