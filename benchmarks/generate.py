#!/usr/bin/env python3
"""Write a suite of growing families into a folder. Every answer is known by construction."""

import argparse
import json
from pathlib import Path
from random import Random

import counters
import grammars
import oneway
import twoway

FAMILIES = {
    family.build.__name__.replace("_", "-"): family
    for family in [*oneway.FAMILIES, *grammars.FAMILIES, *twoway.FAMILIES, *counters.FAMILIES]
}


def size(word: str) -> int:
    if int(word) < 2:
        raise argparse.ArgumentTypeError("a size is at least 2")
    return int(word)


def write_instance(folder: Path, family: str, size: int, seed: int) -> list[dict[str, object]]:
    """Writes the machines, and returns the queries about them."""
    instance = FAMILIES[family].build(size, Random(f"{family} {size} {seed}"))
    paths = {name: f"{family}/{size}-{name}" for name in instance.files}
    (folder / family).mkdir(parents=True, exist_ok=True)
    for name, content in instance.files.items():
        (folder / paths[name]).write_text(content, encoding="utf-8")
    return [
        {"name": f"{family}/{size}/{name}", "args": [paths.get(w, w) for w in line.split()], "expect": expect}
        for name, (line, expect) in instance.queries.items()
    ]


def main() -> None:
    listing = (f"  {name} {family.sizes}\n      {family.build.__doc__}" for name, family in FAMILIES.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="families, with their sizes:\n" + "\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--families", nargs="+", default=[""], metavar="PREFIX", help="default: all")
    scale = parser.add_mutually_exclusive_group()
    scale.add_argument("--levels", type=int, choices=range(1, 5), help="only so many sizes of each family")
    scale.add_argument("--sizes", type=size, nargs="+", metavar="N", help="these sizes instead")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for prefix in options.families:
        if not any(name.startswith(prefix) for name in FAMILIES):
            parser.error(f"no family starts with {prefix!r}")

    queries = [
        query
        for name, family in FAMILIES.items()
        if name.startswith(tuple(options.families))
        for number in dict.fromkeys(options.sizes or family.sizes[: options.levels])
        for query in write_instance(options.folder, name, number, options.seed)
    ]
    lines = [{"format": "resync-suite", "version": 1}, *queries]
    manifest = options.folder / "suite.jsonl"
    manifest.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
    print(f"Wrote {len(queries)} queries to {manifest}.")


if __name__ == "__main__":
    main()
