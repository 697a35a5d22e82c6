#!/usr/bin/env python3
"""Compile AT&T text with foma and HFST, and time how resync loads each result and that toolkit's own text of it.

Prints a Markdown table. Fails if a compiled file takes longer than its text.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from suites import Json, bench, executable, fail, guarded, parser_with_binary, positive
from tables import printable, table

# The steps that make `compiled` and `text` of `source`.
STEPS = {
    "foma": [
        ["foma", "-q", "-e", "read att source", "-e", "save stack compiled", "-e", "write att text", "-s"]
    ],
    "HFST": [["hfst-txt2fst", "source", "-o", "compiled"], ["hfst-fst2txt", "compiled", "-o", "text"]],
}
FORMS = ("compiled", "text")


def measure(binary: Path, source: Path, toolkit: str, repeats: int) -> list[Json]:
    """The fastest run for each form. The forms take turns, so a slow spell hits them alike."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copyfile(source, folder / "source")
        for program, *arguments in STEPS[toolkit]:
            subprocess.run([executable(program), *arguments], cwd=folder, check=True, capture_output=True)
        queries = [{"name": form, "args": ["run", form], "expect": {"complete": True}} for form in FORMS]
        lines = [{"format": "resync-suite", "version": 1}, *queries]
        (folder / "suite.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
        rounds = [
            bench(binary, folder, [f"--output={folder / str(number)}.jsonl"])["results"]
            for number in range(repeats)
        ]
    for record in rounds[0]:
        if record["outcome"] != "correct":
            fail(f"{toolkit}'s {record['name']} form of {source} is {record['outcome']}: {record['detail']}")
    return [min(records, key=lambda record: record["seconds"]) for records in zip(*rounds, strict=True)]


def main() -> None:
    parser = parser_with_binary(__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="AT&T text")
    parser.add_argument("--repeats", type=positive, default=9, help="a time is the best of so many")
    options = parser.parse_args()
    rows, slower = [], []
    for file in options.files:
        for toolkit in STEPS:
            compiled, text = measure(options.binary, file, toolkit, options.repeats)
            ratio = compiled["seconds"] / text["seconds"]
            costs = (
                file.read_bytes().count(b"\n"),
                compiled["seconds"] * 1000,
                compiled["peak_bytes"] / 2**20,
            )
            rows.append([printable(file.name), toolkit, *(f"{cost:,.0f}" for cost in costs), f"{ratio:.2f}"])
            slower += [printable(f"{toolkit}'s {file.name}")] if ratio > 1 else []
    print(table(["File", "Toolkit", "Lines", "ms", "MiB", "Time over the text's"], rows), end="")
    if slower:
        sys.exit(f"FAILED: slower than its text: {', '.join(slower)}")


if __name__ == "__main__":
    guarded(main)
