"""cluster.py, with a real scheduler and real workers on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from driving import EAGER, ROOT, STEADY, install, query, read_lines, run, script, write_suite

CLUSTER = "scripts/cluster.py"
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
EASY = [query(f"easy{number}", "equiv", STEADY, EAGER, verdict="yes") for number in range(8)]
Start = Callable[..., psutil.Popen]


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> Iterator[None]:
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("loopback")))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    yield
    refused = tmp_path / "refused.log"
    assert not refused.exists(), refused.read_text()


@pytest.fixture
def start() -> Iterator[Start]:
    """Starts Python with these arguments, until the test ends."""
    started = []

    def python(*words: object, **options: object) -> psutil.Popen:
        started.append(psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL, **options))
        return started[-1]

    yield python
    for process in started:
        if process.poll() is None:
            kill_with_children(process)


def kill_with_children(process: psutil.Popen) -> None:
    for member in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


def wait_for(condition: Callable[[], object]) -> object:
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        with suppress(OSError, ValueError, psutil.Error):
            if found := condition():
                return found
        time.sleep(0.05)
    pytest.fail("waited in vain")


def start_cluster(start: Start, workers: int) -> tuple[str, psutil.Popen, list[psutil.Popen]]:
    scheduler = start("-m", "dask", "scheduler", *ON_LOOPBACK, "--port=0", "--scheduler-file=scheduler.json")
    address = wait_for(lambda: json.loads(Path("scheduler.json").read_text())["address"])
    worker = ["-m", "dask", "worker", address, *ON_LOOPBACK, "--nthreads=1", "--no-nanny"]
    return address, scheduler, [start(*worker) for _ in range(workers)]


def is_at_the_pipe(worker: psutil.Popen) -> bool:
    return any("pipe" in child.cmdline() for child in worker.children(recursive=True))


def test_no_result_is_lost_with_a_worker(resync: Path, start: Start) -> None:
    # The query on the pipe waits until the test feeds it, so it is in flight when its worker dies.
    os.mkfifo("pipe")
    queries = [*EASY[:4], query("piped", "equiv", "pipe", EAGER, verdict="yes"), *EASY[4:]]
    address, _, workers = start_cluster(start, 2)
    client = start(ROOT / CLUSTER, resync, write_suite(*queries), "--scheduler", address, "--timeout=200")

    victim = wait_for(lambda: read_lines("results.jsonl") and next(filter(is_at_the_pipe, workers), None))
    kill_with_children(victim)
    workers.remove(victim)
    wait_for(lambda: is_at_the_pipe(workers[0]))
    Path("pipe").write_bytes(STEADY.read_bytes())

    assert client.wait(120) == 0
    results = sorted((result["name"], result["outcome"]) for result in read_lines("results.jsonl"))
    assert results == sorted((entry["name"], "correct") for entry in queries)
    assert len(Path("results.csv").read_text().splitlines()) == len(queries) + 1


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_lost_scheduler_is_an_error_and_the_results_stay(
    resync: Path, start: Start, monkeypatch: pytest.MonkeyPatch, ending: str
) -> None:
    os.mkfifo("pipe")
    suite = write_suite(*EASY[:4], query("piped", "equiv", "pipe", EAGER, verdict="yes"), *EASY[4:])
    address, scheduler, workers = start_cluster(start, 2)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")
    flags = ["--scheduler", address, "--timeout=200"]
    client = start(ROOT / CLUSTER, resync, suite, *flags, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: read_lines("results.jsonl") and any(map(is_at_the_pipe, workers)))
    saved, queries = read_lines("results.jsonl"), [child for one in workers for child in one.children(True)]
    getattr(scheduler, ending)()
    try:
        *progress, last = client.communicate(timeout=120)[1].splitlines()
    finally:
        # A worker ends with its scheduler, and leaves its query behind.
        for process in queries:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    assert client.returncode == 2
    assert last.startswith("error: the scheduler was lost") and "results.jsonl" in last
    assert all(line.endswith(": correct") for line in progress), progress
    assert read_lines("results.jsonl")[: len(saved)] == saved
    assert run(resync, "bench", suite, "--timeout=200", "--list").stdout.count("done") == len(progress)


def test_an_unreachable_scheduler_is_an_error(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "1s")
    # The port is this test's own, and nothing listens on it.
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        done = script(CLUSTER, resync, write_suite(*EASY), "--scheduler", address, status=2)
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: ") and address in line


def test_a_local_run_is_resumed_and_a_wrong_answer_fails(resync: Path, start: Start) -> None:
    suite = write_suite(*EASY[:2], query("false", "equiv", STEADY, EAGER, verdict="no"))
    run(resync, "bench", suite, "--only=easy")
    Path("results.jsonl").write_bytes(Path("results.jsonl").read_bytes()[:-9])
    address, *_ = start_cluster(start, 1)
    done = script(CLUSTER, resync, suite, "--scheduler", address, "--encodings=auto,native", status=1)
    assert "5/5" in done.stderr and "WRONG: false under native" in done.stderr
    assert len(read_lines("results.jsonl")) == 6


def test_slurm_jobs_are_submitted_and_cancelled(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # In place of a queue, the job's script runs here at once. Its worker ends with the scheduler.
    install(
        "sbatch", 'cp "$1" job.sh; timeout 200 bash job.sh >job.log 2>&1 & echo Submitted 42', monkeypatch
    )
    install("scancel", 'echo "$1" >cancelled', monkeypatch)
    job = {
        "cores": 1,
        "memory": "2GB",
        "queue": "short",
        "death-timeout": 20,
        "worker-extra-args": [*ON_LOOPBACK, "--no-nanny"],
        "scheduler-options": {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    Path("dask.yaml").write_text(json.dumps({"jobqueue": {"slurm": job}}))
    monkeypatch.setenv("DASK_CONFIG", str(Path("dask.yaml").absolute()))
    summary = json.loads(script(CLUSTER, resync, write_suite(*EASY), "--slurm=1", "--json").stdout)
    assert summary["totals"]["auto"]["correct"] == len(EASY)
    assert "#SBATCH -p short" in Path("job.sh").read_text()
    assert Path("cancelled").read_text() == "42\n"
