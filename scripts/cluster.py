#!/usr/bin/env python3
"""Run a suite on a Dask cluster, or on Slurm through dask-jobqueue.

The workers must see the program, the suite and the current folder under the same paths as here.
Results, resuming and exit status are those of `resync bench`, which also gets all other flags.

    pip install -r scripts/requirements.txt
    dask scheduler --host 127.0.0.1 --dashboard-address 127.0.0.1:8787 &
    dask worker 127.0.0.1:8786 --host 127.0.0.1 --dashboard-address 127.0.0.1:0 --nthreads 2 &
    scripts/cluster.py resync benchmarks --scheduler 127.0.0.1:8786 --timeout 10

With --slurm, the size and queue of a job come from jobqueue.slurm in Dask's configuration.
"""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from suites import bench, fail, guarded, parser_with_binary, positive
from tables import printable

if TYPE_CHECKING:
    from distributed import Client


def result_line(command: list[str], folder: Path) -> bytes:
    """Runs on a worker, which cannot import the modules beside this one."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "result.jsonl")
        done = subprocess.run([*command, f"--output={output}"], cwd=folder, capture_output=True, check=False)
        if output.exists() and (line := output.read_bytes()):
            return line
        raise RuntimeError(done.stderr.decode(errors="replace").strip() or f"status {done.returncode}")


def pending_tasks(options: argparse.Namespace, flags: list[str]) -> list[tuple[str, list[str]]]:
    """The name and command of each. A shard of one query gives the result that a local run would."""
    # `bench` refuses a second --shard, which would spoil the numbering.
    listing = ["--list", "--shard=1/1", f"--encodings={options.encodings}", f"--output={options.output}"]
    entries = bench(options.binary, options.suite, [*listing, *flags])["queries"]
    command = [str(options.binary), "bench", str(options.suite.absolute()), *flags]
    return [
        (
            printable(f"{entry['query']['name']} under {encoding}"),
            [*command, f"--shard={number}/{len(entries)}", f"--encodings={encoding}"],
        )
        for number, entry in enumerate(entries, 1)
        for encoding in entry["pending"]
    ]


def connect(options: argparse.Namespace, stack: ExitStack) -> "Client":
    from dask_jobqueue.slurm import SLURMCluster
    from distributed import Client

    # The client would log, with tracebacks, the very failures that are reported here.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    cluster = options.scheduler or stack.enter_context(SLURMCluster())
    if options.slurm:
        cluster.scale(jobs=options.slurm)
    client: Client = stack.enter_context(Client(cluster))  # type: ignore[no-untyped-call]
    return client


def collect(client: "Client", tasks: list[tuple[str, list[str]]], output: Path) -> None:
    """Only this process writes to `output`, so a task that Dask runs again is still saved once."""
    from distributed import as_completed

    futures = client.map(result_line, [command for _, command in tasks], folder=Path.cwd(), pure=False)
    names = {future: name for future, (name, _) in zip(futures, tasks, strict=True)}
    with output.open("ab", buffering=0) as file:
        # Drops a line that a killed run left unfinished.
        file.truncate(output.read_bytes().rfind(b"\n") + 1)
        for number, future in enumerate(as_completed(futures), 1):  # type: ignore[no-untyped-call]
            try:
                line = future.result()
            except Exception as cause:  # noqa: BLE001
                # A task that failed has this status. Any other failure is on the way to the task.
                if future.status != "error":
                    fail(f"the scheduler was lost; repeat the command to resume from {output}")
                outcome = printable(f"NOT RUN: {cause}")
            else:
                file.write(line)
                outcome = json.loads(line)["outcome"]
            print(f"{number}/{len(tasks)} {names[future]}: {outcome}", file=sys.stderr)


def main() -> None:
    parser = parser_with_binary(__doc__)
    parser.add_argument("suite", type=Path)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler")
    where.add_argument("--slurm", type=positive, metavar="JOBS", help="submit this many jobs of workers")
    parser.add_argument("--encodings", default="auto", help="with commas between them")
    parser.add_argument("--output", "-o", type=Path, default=Path("results.jsonl"))
    parser.add_argument("--csv", type=Path, help="default: beside the output")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    options, flags = parser.parse_known_args()

    if tasks := pending_tasks(options, flags):
        try:
            with ExitStack() as stack:
                collect(connect(options, stack), tasks, options.output)
        except (OSError, ValueError) as cause:
            fail(cause)
    if missing := pending_tasks(options, flags):
        fail(f"{len(missing)} results are missing. Do the workers see these files?")
    # Nothing is left to run, so this only compares the encodings, writes the CSV and sums up.
    flags += [f"--encodings={options.encodings}", f"--output={options.output}"]
    flags += [f"--csv={options.csv}"] * bool(options.csv) + ["--json"] * options.json
    command = [options.binary, "bench", options.suite.absolute(), *flags]
    sys.exit(subprocess.run(command, check=False).returncode)


if __name__ == "__main__":
    guarded(main)
