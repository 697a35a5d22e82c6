"""Calls `resync bench`, which alone reads suites and judges answers."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from tables import printable

Json = dict[str, Any]
SOLVED = ("correct", "unchecked")
FAILED = ("error", "crashed")


def fail(cause: object) -> NoReturn:
    """Status 1 is kept for wrong answers and missed targets."""
    print(f"error: {printable(str(cause))}", file=sys.stderr)
    sys.exit(2)


def guarded(main: Callable[[], None]) -> None:
    """Python would end an uncaught failure with status 1.

    A missing package is one too, so the scripts import outside packages only once they are in here.
    """
    try:
        main()
    except (SystemExit, KeyboardInterrupt):
        raise
    except ModuleNotFoundError as cause:
        fail(f"{cause}; pip install -r {Path(__file__).with_name('requirements.txt')}")
    except BaseException as cause:  # noqa: BLE001
        fail(f"{type(cause).__name__}: {cause}")


def executable(name: str) -> Path:
    found = shutil.which(name)
    if found is None:
        raise argparse.ArgumentTypeError(f"found no program {name!r}")
    return Path(found).absolute()


def positive(word: str) -> int:
    if int(word) < 1:
        raise argparse.ArgumentTypeError("expected a number from 1")
    return int(word)


def seconds(word: str) -> float:
    if not 0 < float(word) < 1e6:
        raise argparse.ArgumentTypeError("expected a positive number of seconds, below a million")
    return float(word)


def parser_with_binary(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=executable, help="the resync program")
    return parser


def bench(binary: Path, suite: Path, flags: Sequence[str]) -> Json:
    """The summary of a run. Its complaints go to standard error, and a refusal to run ends the script."""
    command: list[str | Path] = [binary, "bench", suite.absolute(), "--json", *flags]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    try:
        summary: Json = json.loads(done.stdout)
    except ValueError:
        fail(f"{binary} ended with status {done.returncode} and no summary")
    if error := summary.get("error"):
        place = ":".join(str(error[part]) for part in ("file", "line") if error.get(part))
        fail(f"{place}: {error['message']}" if place else error["message"])
    return summary


def listing(binary: Path, suite: Path, flags: Sequence[str] = ()) -> tuple[Path, list[Json]]:
    """The folder in which a suite's queries run, and the queries."""
    with tempfile.TemporaryDirectory() as scratch:
        listed = bench(binary, suite, ["--list", f"--output={scratch}/none", *flags])
    return Path(listed["folder"]), [entry["query"] for entry in listed["queries"]]
