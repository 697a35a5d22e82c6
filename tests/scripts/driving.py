"""What the tests of the scripts share."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
STEADY, EAGER, TWO_PHASES = (
    ROOT / f"benchmarks/paper/{name}.resync" for name in ("steady", "eager", "two-phases")
)


def need(*programs: str) -> None:
    """CI must have them all."""
    for program in programs:
        if shutil.which(program) is None:
            assert "CI" not in os.environ, f"CI must install {program}"
            pytest.skip(f"{program} is not installed")


def run(*words: object, status: int = 0) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def script(path: str, *words: object, status: int = 0) -> subprocess.CompletedProcess[str]:
    return run(sys.executable, ROOT / path, *words, status=status)


def query(name: str, *words: object, **expect: object) -> dict:
    return {"name": name, "args": list(map(str, words)), "expect": expect}


def write_suite(*queries: dict) -> str:
    Path("suite.jsonl").write_text("".join(json.dumps(entry) + "\n" for entry in queries))
    return "suite.jsonl"


def read_lines(path: str) -> list[dict]:
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def rows_of(markdown: str) -> dict[str, list[str]]:
    """The rows of all tables, by their first cells."""
    rows = (line[2:-2].split(" | ") for line in markdown.splitlines() if line.startswith("| "))
    return {first: others for first, *others in rows}


def install(name: str, body: str, monkeypatch: pytest.MonkeyPatch) -> None:
    """Puts a shell script first on the path."""
    program = Path("bin", name).absolute()
    program.parent.mkdir(exist_ok=True)
    program.write_text(f"#!/bin/sh\n{body}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
