"""Families like other people's grammars and automata, which are easy unless they are multiplied out."""

from collections.abc import Iterable
from random import Random

from cases import NO_PAIR, YES, Family, Instance, ring, text

Arc = tuple[int, int, str, str, int]
NOTHING = "@0@"


def att(arcs: Iterable[Arc], final: int) -> str:
    return text(("\t".join(map(str, arc)) for arc in sorted(arcs)), str(final))


def renumbered(arcs: list[Arc], final: int, rng: Random) -> str:
    """State 0 keeps its number, since it is initial."""
    states = 1 + max(max(arc[:2]) for arc in arcs)
    new = [0, *rng.sample(range(1, states), states - 1)]
    return att(((new[p], new[q], a, b, weight) for p, q, a, b, weight in arcs), new[final])


def cascade(states: int, rng: Random) -> Instance:
    """Weighted and very ambiguous, beside itself renumbered, and with five more arcs."""
    labels = [NOTHING, "a", "b", "c"]

    def arc(p: int, q: int) -> Arc:
        return p, q, rng.choice(labels), rng.choice(labels), rng.randrange(4)

    arcs = [arc(p, q) for p, _, q in ring(states, 6, rng)]
    more = [arc(rng.randrange(states), rng.randrange(states)) for _ in range(4)]
    more.append((rng.randrange(states), 0, "a", "<new>", 0))
    files = {
        "old.att": att(arcs, 1),
        "renumbered.att": renumbered(arcs, 1, rng),
        "grown.att": renumbered(arcs + more, 1, rng),
    }
    queries = {
        "renumbered": ("equiv old.att renumbered.att", YES),
        "grown": ("subset old.att grown.att", YES),
        "shrunk": ("subset grown.att old.att", NO_PAIR),
    }
    return Instance(files, queries)


def flags(features: int, rng: Random) -> Instance:
    """A word twice over, by a flag diacritic for each letter. One machine has lost a test."""

    def chain(untested: int | None) -> list[Arc]:
        arcs = []
        for place in range(2 * features):
            feature, state = place % features, 3 * place
            for branch, letter in enumerate("ab", 1):
                flag = f"@{'PR'[place // features]}.F{feature}.{letter}@"
                flag = NOTHING if place - features == untested else flag
                arcs += [
                    (state, state + branch, flag, flag, 0),
                    (state + branch, state + 3, letter, letter, 0),
                ]
        return arcs

    last = 6 * features
    files = {
        "twice.att": att(chain(None), last),
        "renumbered.att": renumbered(chain(None), last, rng),
        "lax.att": renumbered(chain(rng.randrange(features)), last, rng),
    }
    word = "".join(rng.choices("ab", k=features)) * 2
    queries = {
        "renumbered": ("equiv twice.att renumbered.att", YES),
        "lax": ("subset twice.att lax.att", YES),
        "strict": ("subset lax.att twice.att", NO_PAIR),
        "run": (f"run twice.att {word}", {"complete": True}),
    }
    return Instance(files, queries)


def mata(transitions: Iterable[tuple[int, str, int]], final: int) -> str:
    return text("@NFA-bits", "%Initial q0", f"%Final q{final}", (f"q{p} {a} q{q}" for p, a, q in transitions))


def nfa_bits(states: int, rng: Random) -> Instance:
    """Letters of 16 bits. Each label is one of 12 cubes; in the larger automaton it has lost a literal."""
    cubes = [[rng.choice(("", "!")) + f"a{bit}" for bit in rng.sample(range(1, 16), 3)] for _ in range(12)]
    arcs = [(p, rng.choice(cubes), q) for p, _, q in ring(states, 3, rng)]
    narrow = ((p, f"({' & '.join(cube)} & !a0)", q) for p, cube, q in arcs)
    wide = ((p, f"({' & '.join(cube)})", q) for p, cube, q in arcs)
    files = {"narrow.mata": mata(narrow, states - 1), "wide.mata": mata(wide, states - 1)}
    queries = {
        "subset": ("subset narrow.mata wide.mata", YES),
        "converse": ("subset wide.mata narrow.mata", NO_PAIR),
    }
    return Instance(files, queries)


FAMILIES = [
    Family(cascade, (10, 1000, 10_000, 100_000)),
    Family(flags, (3, 20, 60, 200)),
    Family(nfa_bits, (4, 100, 1000, 10_000)),
]
