#!/usr/bin/env python3
"""A client for `resync serve`. It needs only the standard library; copy it into your project.

As a script it asks one question: client.py BINARY COMMAND FILE...
"""

import itertools
import json
import os
import subprocess
import sys
from typing import Any, Self

Machine = dict[str, Any] | str | os.PathLike[str]


class ResyncError(Exception):
    """A request was refused. The arguments are the message, and the whole `error` object."""


class Resync:
    """One server, for one thread. `flags`, such as "--timeout=5", are the defaults of its requests."""

    def __init__(self, binary: str = "resync", *flags: str) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([binary, "serve", *flags], stdin=pipe, stdout=pipe, encoding="utf-8")
        self.ids = itertools.count()

    def ask(self, command: str, *machines: Machine, **options: object) -> dict[str, Any]:
        """The answer to, say, `ask("subset", left, "right.att", delay=2)`. A machine is its JSON or a path."""
        assert self.server.stdin and self.server.stdout
        given = [
            machine if isinstance(machine, dict) else {"file": os.fspath(machine)} for machine in machines
        ]
        request = {"id": next(self.ids), "command": command, "machines": given, "options": options}
        print(json.dumps(request), file=self.server.stdin, flush=True)
        answer: dict[str, Any] = json.loads(self.server.stdout.readline())
        del answer["id"]
        if "error" in answer:
            raise ResyncError(answer["error"]["message"], answer["error"])
        return answer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.server.communicate()


if __name__ == "__main__":
    with Resync(sys.argv[1]) as resync:
        print(json.dumps(resync.ask(*sys.argv[2:]), indent=2, ensure_ascii=False))
