"""Threads, Ctrl-C and memory."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import resynchronizer as rs

from examples import COPY, FILES

ENDLESS = FILES["snowball-oca"]


def test_python_runs_while_a_call_waits():
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(rs.equiv, "pipe", COPY, timeout=30)
        # This opens once the call has, and the call ends only if the writing gets its turn.
        with open("pipe", "w") as pipe:
            pipe.write(COPY)
        assert answer.result().verdict == "yes"


def test_threads_share_machines():
    pair = [rs.Machine(FILES[name]) for name in ("steady", "eager")]
    with ThreadPoolExecutor(4) as pool:
        verdicts = list(pool.map(lambda delay: rs.equiv(*pair, delay=delay % 2).verdict, range(40)))
    assert verdicts == ["no", "yes"] * 20


@pytest.mark.parametrize("automaton", [str(ENDLESS), "silent-pipe"])
def test_ctrl_c_ends_a_call_and_leaves_the_module_usable(automaton):
    os.mkfifo("silent-pipe")
    program = f"""
import os, signal, threading, resynchronizer as rs
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    rs.oca_bounded({automaton!r}, timeout=float("inf"))
except KeyboardInterrupt:
    print("interrupted", rs.equiv({COPY!r}, {COPY!r}).verdict)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=30, check=True
    )
    assert (done.stdout, done.stderr) == ("interrupted yes\n", "")


def test_a_signal_that_does_not_raise_lets_the_call_go_on():
    seen = []
    before = signal.signal(signal.SIGUSR1, lambda *_: seen.append(True))
    try:
        timer = threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGUSR1])
        timer.start()
        assert rs.oca_bounded(ENDLESS, timeout=0.4).cause == "time"
        timer.join()
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert seen


def test_the_limit_on_memory_counts_what_the_call_adds():
    held = b"x" * (600 << 20)
    assert rs.oca_bounded(ENDLESS, timeout=0.2, memory="400M").cause == "time"
    del held
    cycle = "0\n" + "".join(f"{i}\t{(i + 1) % 2_000_000}\ta\tb\n" for i in range(2_000_000))
    assert rs.equiv(cycle, cycle, memory="8M").cause == "memory"
