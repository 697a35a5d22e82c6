#!/usr/bin/env python3
"""Write a suite into a new folder as tasks for BenchExec, with a benchmark definition. In the checkout:

    pip install -r scripts/requirements.txt
    scripts/benchexec_tasks.py target/release/resync benchmarks results/benchexec
    PYTHONPATH=. benchexec results/benchexec/benchexec.xml --tool-directory target/release \\
        --rundefinition auto --read-only-dir / --overlay-dir /home
"""

import hashlib
import json
import os
import re
import shutil
from pathlib import Path

from suites import Json, guarded, listing, parser_with_binary

PROPERTY = "verdict.prp"
EXPECTED = {"yes": True, "no": False}


def content_of(word: str, query: Json, source: Path) -> bytes | None:
    """The machine that a word of the command line stands for, if any."""
    if re.fullmatch("@[0-9]+", word):
        return json.dumps(query["machines"][int(word[1:])]).encode()
    return (source / word).read_bytes() if os.path.isfile(source / word) else None


def task(query: Json, source: Path, folder: Path) -> Json:
    """Machines are copied under their digests, since BenchExec would expand patterns in their names."""
    files: list[str] = []
    arguments: list[str | int] = []
    for word in query["args"]:
        content = content_of(word, query, source)
        arguments.append(word if content is None else len(files))
        if content is not None:
            name = f"machines/{hashlib.sha256(content).hexdigest()[:32]}"
            (folder / name).write_bytes(content)
            files.append(f"../{name}")
    expected = EXPECTED.get(str(query["expect"].get("verdict")))
    return {
        "format_version": "2.0",
        "input_files": files,
        "options": {"arguments": arguments},
        "properties": [{"property_file": f"../{PROPERTY}", "expected_verdict": expected}],
    }


def main() -> None:
    import yaml

    parser = parser_with_binary(__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    folder: Path = options.folder
    source, queries = listing(options.binary, options.suite)
    try:
        for part in ("tasks", "machines"):
            (folder / part).mkdir(parents=True)
    except OSError as cause:
        parser.error(f"expected a new folder: {cause}")

    shutil.copy(Path(__file__).with_name("benchexec.xml"), folder)
    (folder / PROPERTY).write_text("The answer to the task's question is yes.\n")
    for number, query in enumerate(queries, 1):
        name = re.sub("[^A-Za-z0-9_]+", "-", query["name"])[:100]
        (folder / f"tasks/{number:05}-{name}.yml").write_text(yaml.safe_dump(task(query, source, folder)))
    print(f"Wrote {len(queries)} tasks for {folder / 'benchexec.xml'}.")


if __name__ == "__main__":
    guarded(main)
