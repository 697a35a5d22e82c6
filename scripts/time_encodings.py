#!/usr/bin/env python3
"""Time `resync parikh nonempty` under each encoding on seeded automata, and print a Markdown table.

Every automaton has three transitions a state. The families differ in their weights.
"""

import argparse
import json
import random
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ENCODINGS = ["auto", "native", "eager", "lazy", "ilp", "sat"]
Weigher = Callable[[random.Random, int], list[int]]

# Each gets the difference of two random heights, which adds up to nothing around a cycle.
FAMILIES: dict[str, Weigher] = {
    "one counter": lambda rng, climb: [climb + rng.randint(-2, 2)],
    "two counters": lambda rng, climb: [climb + rng.randint(-2, 2), rng.randint(-1, 1)],
    "large weights": lambda rng, climb: [climb + rng.randint(-999, 999), rng.randint(-999, 999)],
    "empty by sign": lambda rng, climb: [climb + (gain := rng.randint(-2, 2)), rng.randint(0, 1) - gain],
    "empty by parity": lambda rng, climb: [climb + 2 * rng.randint(-1, 1), rng.randint(-1, 1)],
}


def automaton(weigh: Weigher, states: int, rng: random.Random) -> str:
    """A run's climbs add up to 1, which the rest of the weights must cancel."""
    height = [0, *(rng.randint(-3, 3) for _ in range(states - 2)), 1]
    arcs = [(p, q) for p in range(states) for q in [(p + 1) % states, *rng.sample(range(states), 2)]]
    transitions = [
        {"from": str(p), "read": f"t{number}", "weight": weigh(rng, height[q] - height[p]), "to": str(q)}
        for number, (p, q) in enumerate(arcs)
    ]
    return json.dumps(
        {"kind": "parikh", "initial": ["0"], "final": [str(states - 1)], "transitions": transitions}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--states", type=int, nargs="+", default=[30, 300, 3000])
    parser.add_argument("--timeout", default="3")
    options = parser.parse_args()

    print("| Family | States | Verdict |", " | ".join(ENCODINGS), "|")
    print("|---|--:|---|" + "--:|" * len(ENCODINGS))
    for name, weigh in FAMILIES.items():
        for states in options.states:
            text, verdicts, cells = automaton(weigh, states, random.Random(states)), set(), []
            for encoding in ENCODINGS:
                flags = ["--json", "--encoding", encoding, "--timeout", options.timeout]
                command = [str(options.binary), "parikh", "nonempty", "-", *flags]
                done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
                answer = json.loads(done.stdout)
                is_known = answer["verdict"] != "unknown"
                verdicts |= {answer["verdict"]} if is_known else set()
                cells.append(f"{answer['stats']['seconds'] * 1000:.0f}" if is_known else "–")
            if len(verdicts) > 1:
                sys.exit(f"the encodings disagree on {name} with {states} states")
            print(f"| {name} | {states} | {''.join(verdicts)} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
