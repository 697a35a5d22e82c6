#!/usr/bin/env python3
"""Certify and verify every question of some lists of cases with inline machines, or `equiv` on some folders of pairs.

No certificate may be rejected. Those about one-counter automata, and about one-way machines unless a
regular resynchronizer is to be found, must be checked in full.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

QUESTIONS = {"subset", "equiv", "synth", "oca", "parikh"}
OUTCOMES = {0: "verified", 1: "REJECTED", 3: "partly checked"}


def questions(source: Path, scratch: Path) -> Iterator[tuple[str, list[str], list[str], bool]]:
    """Each with its name, its arguments, its machines, and whether all of its proof must be checked."""
    if source.is_dir():
        files = [str(next(source.glob(f"{side}.*"))) for side in ("left", "right")]
        yield source.name, ["equiv", *files], files, True
        return
    for case in map(json.loads, source.read_text().splitlines()):
        if "machines" not in case or case["args"][0] not in QUESTIONS:
            continue
        files = [str(scratch / f"{number}.json") for number in range(len(case["machines"]))]
        for file, machine in zip(files, case["machines"], strict=True):
            Path(file).write_text(json.dumps({k: v for k, v in machine.items() if not k.startswith("x-")}))
        args = [files[int(word[1:])] if word.startswith("@") else word for word in case["args"]]
        is_one_way = not any(machine.get("left") for machine in case["machines"])
        yield case["name"], args, files, is_one_way and not {"parikh", "regular"} & set(args)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("sources", nargs="+", type=Path)
    options = parser.parse_args()
    binary, sources = options.binary, options.sources
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        for name, args, files, is_whole in (q for source in sources for q in questions(source, Path(folder))):
            proof.unlink(missing_ok=True)
            started = time.perf_counter()
            subprocess.run(
                [binary, *args, "--json", "--certificate", proof], capture_output=True, check=False
            )
            made = time.perf_counter()
            done = subprocess.run(
                [binary, "verify", proof, *files], capture_output=True, text=True, check=False
            )
            ended = time.perf_counter()
            has_failed = done.returncode != 0 and (is_whole or done.returncode != 3)
            counts["failed" if has_failed else OUTCOMES[done.returncode]] += 1
            if has_failed:
                print(f"FAIL {name}: {done.stdout}{done.stderr}", flush=True)
            elif ended - started > 1:
                size = proof.stat().st_size / 1e6
                print(
                    f"{name}: {size:.1f} MB, made in {made - started:.1f} s, checked in {ended - made:.1f} s",
                    flush=True,
                )
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    return 1 if counts["failed"] or not counts else 0


if __name__ == "__main__":
    sys.exit(main())
