"""Times an outside program under limits. Linux only."""

import resource
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
ADDRESS_SPACE = 4 << 30


@dataclass(frozen=True)
class Ending:
    status: int
    output: str
    seconds: float


def timed(command: Command, folder: Path, limit: float, *, cap_memory: bool = True) -> Ending:
    """A program that overruns `limit` seconds is killed, and has a negative status."""
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        if cap_memory:
            # Capped from outside, since `preexec_fn` would add a whole fork to the time.
            with suppress(OSError, ValueError):
                resource.prlimit(process.pid, resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
        # The `timeout` of subprocess polls, which blurs short times.
        watch = threading.Timer(limit, process.kill)
        watch.start()
        try:
            output, _ = process.communicate()
            seconds = time.perf_counter() - start
        finally:
            watch.cancel()
            process.kill()
    return Ending(process.returncode, output.decode(errors="replace"), seconds)
