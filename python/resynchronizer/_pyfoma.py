"""A pyfoma FST as JSON, with the meaning that its `generate` gives it.

A label is a tuple, whose first symbol is read and whose last is written. `.` is a symbol outside the alphabet: alone
it copies one, and on both tapes it means two different ones. Flag diacritics are obeyed on the output side, and can
compare two variables, which those of foma and HFST cannot. So they are multiplied out here, by pyfoma's own code.
"""

import json
import math
import sys
from collections import defaultdict
from typing import Any

from ._errors import Error

IDENTITY, UNKNOWN = "@_IDENTITY_SYMBOL_@", "@_UNKNOWN_SYMBOL_@"
WILDCARD, LITERAL_DOT = ".", r"\."
RESERVED = {IDENTITY, UNKNOWN, "⊢", "⊣"}
MOST_STATES_ADDED_BY_FLAGS = 500_000

Variables = frozenset[tuple[str, str]]


def as_json(fst: Any, name: str) -> str:  # noqa: ANN401
    def refusal(message: str, kind: str = "unsupported") -> Error:
        error = Error(f"{name}: {message}", kind)
        error.message, error.file = message, name
        return error

    def weight(value: float) -> float:
        if not math.isfinite(value):
            raise refusal(f"it has the weight {value}")
        return value

    flag = sys.modules["pyfoma.flag"]
    symbols = set(fst.alphabet).union(*(label for state in fst.states for label in state.transitions))
    flags = {symbol: flag.FlagOp(symbol) for symbol in symbols if flag.FlagOp.is_flag(symbol)}
    if reserved := symbols & RESERVED:
        raise refusal(f"its symbol {min(reserved)} has another meaning in resync")
    names = {WILDCARD: UNKNOWN, LITERAL_DOT: "."} | dict.fromkeys([*flags, ""], None)
    # Before it had a literal dot, pyfoma copied a symbol on such an arc.
    has_distinct_wildcards = hasattr(sys.modules["pyfoma.fst"], "LITERAL_DOT")

    def after(symbol: str, variables: Variables) -> Variables | None:
        if symbol not in flags:
            return variables
        values = defaultdict(lambda: flag.EMPTY, variables)
        passes = flags[symbol](values)
        return frozenset(item for item in values.items() if item[1] != flag.EMPTY) if passes else None

    queue: list[tuple[Any, Variables]] = [(fst.initialstate, frozenset())]
    numbers, transitions, finals = {queue[0]: "0"}, [], []
    for state, variables in queue:
        source = numbers[state, variables]
        if state in fst.finalstates:
            finals.append({"state": source, "weight": weight(state.finalweight)})
        for label, arc in state.all_transitions():
            read, write = (names.get(symbol, symbol) for symbol in (label[0], label[-1]))
            if label == (WILDCARD,):
                read = write = IDENTITY
            elif read == write == UNKNOWN and (len(label) > 2 or not has_distinct_wildcards):
                raise refusal(f"its label {':'.join(label)} does not tell whether the two symbols differ")
            if (changed := after(label[-1], variables)) is None:
                continue
            if (target := (arc.targetstate, changed)) not in numbers:
                numbers[target] = str(len(queue))
                queue.append(target)
            arc_fields = {
                "from": source,
                "read": read,
                "write": [write] if write else [],
                "to": numbers[target],
            }
            transitions.append(arc_fields | {"weight": weight(arc.weight)})
        if flags and len(queue) > len(fst.states) + MOST_STATES_ADDED_BY_FLAGS:
            raise refusal(f"its flag diacritics add over {MOST_STATES_ADDED_BY_FLAGS:,} states", "limit")

    machine: dict[str, object] = {
        "kind": "transducer",
        "initial": ["0"],
        "transitions": transitions,
        "final": finals,
    }
    if WILDCARD in symbols:
        letters = (names.get(symbol, symbol) for symbol in symbols - {WILDCARD})
        machine |= {"wildcards": True, "alphabet": sorted(filter(None, letters))}
    return json.dumps(machine)
