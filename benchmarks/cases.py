"""What the families of generate.py are made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from random import Random

Expectation = Mapping[str, object]

YES: Expectation = {"verdict": "yes"}
NO: Expectation = {"verdict": "no"}
NO_PAIR: Expectation = {**NO, "reason": "pair"}
NO_ORIGIN: Expectation = {**NO, "reason": "origin"}
UNBOUNDED: Expectation = {**NO, "reason": "unbounded"}


@dataclass(frozen=True)
class Instance:
    """Machines by file name, and by the name of each query its command line and its answer."""

    files: dict[str, str]
    queries: dict[str, tuple[str, Expectation]]


@dataclass(frozen=True)
class Family:
    build: Callable[[int, Random], Instance]
    sizes: tuple[int, ...]


def text(*parts: str | Iterable[str]) -> str:
    """A file of these lines and groups of lines."""
    return "".join(f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part))


def tight(flag: str, machines: str, least: int) -> dict[str, tuple[str, Expectation]]:
    """Containment at the least bound that works, and just below it."""
    return {
        flag: (f"subset {machines} --{flag} {least}", YES),
        f"{flag}-short": (f"subset {machines} --{flag} {least - 1}", NO_ORIGIN),
    }


def ring(states: int, degree: int, rng: Random) -> list[tuple[int, int, int]]:
    """Arcs (source, number at that source, target): one cycle through all states, and random others."""
    return [
        (state, number, rng.randrange(states) if number else (state + 1) % states)
        for state in range(states)
        for number in range(degree)
    ]
