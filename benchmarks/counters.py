"""Families of one-counter and Parikh automata."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from random import Random

from cases import NO, UNBOUNDED, YES, Expectation, Family, Instance, ring, text

Weight = tuple[int, ...]
Arc = tuple[int | str, Weight, int | str]


def oca_terrain(states: int, rng: Random) -> Instance:
    """A complete deterministic automaton whose counter is the height of its state."""
    heights = [0, *rng.choices(range(states), k=states - 1)]
    arcs = [
        f"{p} -> {q} : {'ab'[number]} | {heights[q] - heights[p]:+}" for p, number, q in ring(states, 2, rng)
    ]
    # Without the last state, endlessly many words are rejected, or left to a state that counts them.
    gapped = ["oca", "initial 0", "final " + " ".join(map(str, range(states - 1))), *arcs]
    climbing = ["initial climb", "final climb", "climb -> climb : a | +1", "climb -> climb : b | +1"]
    files = {
        "whole.resync": text(gapped, f"final {states - 1}"),
        "gapped.resync": text(gapped),
        "climbing.resync": text(gapped, climbing),
    }
    queries = {
        "bounded": ("oca bounded whole.resync", {**YES, "bound": max(heights)}),
        "rejects": ("oca bounded gapped.resync", {**NO, "reason": "not-universal"}),
        "unbounded": ("oca bounded climbing.resync", UNBOUNDED),
    }
    return Instance(files, queries)


def oca_suffix(k: int, rng: Random) -> Instance:
    """Guesses the kth letter from the end, and counts from there. Shorter words cost nothing."""
    lines = ["oca", "initial wait short0", f"final a{k} b{k}", *(f"final short{i}" for i in range(k))]
    for read in "ab":
        lines += [f"wait -> wait : {read}", f"wait -> {read}1 : {read} | +1"]
        lines += (f"{guess}{i} -> {guess}{i + 1} : {read} | +1" for guess in "ab" for i in range(1, k))
        lines += (f"short{i - 1} -> short{i} : {read}" for i in range(1, k))
    return Instance({"oca.resync": text(lines)}, {"bounded": ("oca bounded oca.resync", {**YES, "bound": k})})


def parikh(arcs: Iterable[Arc]) -> str:
    """From 0 to `end`. Each arc has a letter of its own, so the automaton is unambiguous."""
    lines = (f"{p} -> {q} : <{i}> | ({', '.join(map(str, weight))})" for i, (p, weight, q) in enumerate(arcs))
    return text("parikh", "initial 0", "final end", lines)


def emptiness(arcs: Iterable[Arc], expect: Expectation) -> Instance:
    return Instance({"parikh.resync": parikh(arcs)}, {"nonempty": ("parikh nonempty parikh.resync", expect)})


def disguised(states: int, weigh: Callable[[], Weight], rng: Random) -> list[Arc]:
    """Three arcs a state. Differences of heights hide the first counter, and cancel from 0 to the last state."""
    heights = [0, *rng.choices(range(-3, 4), k=states - 2), 0]
    arcs: list[Arc] = []
    for p, _, q in ring(states, 3, rng):
        first, *others = weigh()
        arcs.append((p, (first + heights[q] - heights[p], *others), q))
    return arcs


def cancelling(weights: Iterable[Weight]) -> Weight:
    return tuple(-sum(column) for column in zip(*weights, strict=True))


def planted(states: int, counters: int, largest: int, rng: Random) -> Instance:
    """The only arc to the end cancels a path that wanders and then follows the ring to the last state."""
    arcs = disguised(states, lambda: tuple(rng.randint(-largest, largest) for _ in range(counters)), rng)
    state, path = 0, list[Weight]()
    while len(path) < 20 or state != states - 1:
        _, weight, target = arcs[3 * state + (rng.randrange(3) if len(path) < 20 else 0)]
        state = int(target)
        path.append(weight)
    return emptiness([*arcs, (state, cancelling(path), "end")], YES)


def parikh_one_counter(states: int, rng: Random) -> Instance:
    """Not empty, with one counter."""
    return planted(states, 1, 2, rng)


def parikh_four_counters(states: int, rng: Random) -> Instance:
    """Not empty, with four counters."""
    return planted(states, 4, 2, rng)


def parikh_heavy(states: int, rng: Random) -> Instance:
    """Not empty, with two counters and weights of three digits."""
    return planted(states, 2, 999, rng)


def parikh_knapsack(items: int, rng: Random) -> Instance:
    """Not empty: some of the items, of four digits each, add up to the target."""
    weights = [(rng.randint(1000, 9999),) for _ in range(items)]
    arcs: list[Arc] = [(i, weight, i + 1) for i in range(items) for weight in (weights[i], (0,))]
    return emptiness([*arcs, (items, cancelling(rng.sample(weights, items // 2)), "end")], YES)


def parikh_sign(states: int, rng: Random) -> Instance:
    """Empty, as the two counters together never fall, and rise at the end."""
    arcs = disguised(states, lambda: (gain := rng.randint(-2, 2), rng.randint(0, 1) - gain), rng)
    return emptiness([*arcs, (states - 1, (1, 0), "end")], NO)


def parikh_parity(states: int, rng: Random) -> Instance:
    """Empty, as the first counter ends odd."""
    arcs = disguised(states, lambda: (2 * rng.randint(-1, 1), rng.randint(-1, 1)), rng)
    return emptiness([*arcs, (states - 1, (1, 0), "end")], NO)


def parikh_islands(islands: int, rng: Random) -> Instance:
    """Empty only because flows must be connected: a run visits one island, which lowers one counter."""
    arcs: list[Arc] = []
    for island in range(1, islands + 1):
        loop = (-1, 0) if island % 2 else (0, -1)
        arcs += [(0, (rng.randint(1, 9), rng.randint(1, 9)), island), (island, loop, island)]
        arcs.append((island, (0, 0), "end"))
    return emptiness(arcs, NO)


def parikh_cycles(states: int, rng: Random) -> Instance:
    """Regular while no cycle lowers a counter; with one that does, the letters must balance."""
    arcs = disguised(states, lambda: (0, 0), rng)
    arcs += [(states - 1, (0, 0), "end"), (0, (1, 1), 0), (states // 2, (0, 1), states // 2)]
    files = {"rising.resync": parikh(arcs), "balanced.resync": parikh([*arcs, (1, (-1, -1), 1)])}
    queries = {
        "regular": ("parikh regular rising.resync", YES),
        "irregular": ("parikh regular balanced.resync", NO),
    }
    return Instance(files, queries)


def parikh_positions(k: int, rng: Random) -> Instance:
    """Not empty: the product of k automata, each of which counts the letters before its own comes first."""
    arcs: list[Arc] = []
    for seen in range(2**k):
        for after in sorted({seen, *(seen | 1 << i for i in range(k))}):
            arcs.append((seen, tuple(1 - (after >> i & 1) for i in range(k)), after))
    return emptiness([*arcs, (2**k - 1, tuple(-p for p in rng.sample(range(12 * k), k)), "end")], YES)


def parikh_intersection(k: int, rng: Random) -> Instance:
    """Those k automata on one word, with no product. They can come in any order, but no two at one place."""
    lines = ["parikh-intersection", "counters " + " ".join(f"p{i}" for i in range(k))]
    for i in range(k):
        needed = chr(0x4E00 + i)
        lines += [f"automaton first{i}", "initial before", "final after", "after -> after : any"]
        lines += [f"before -> before : [^{needed}] | p{i} += 1", f"before -> after : {needed}"]
    order = rng.sample(range(k), k)
    gaps = [f"constraint p{i} < p{j} && (p{j} - p{i} = 1 || p{j} - p{i} = 3)" for i, j in pairwise(order)]
    clash = f"constraint p{order[0]} = p{order[-1]}"
    files = {"apart.resync": text(lines, gaps), "clash.resync": text(lines, gaps[:-1], clash)}
    queries = {"apart": ("parikh nonempty apart.resync", YES), "clash": ("parikh nonempty clash.resync", NO)}
    return Instance(files, queries)


STATES = (10, 100, 1000, 30_000)
FAMILIES = [
    Family(oca_terrain, (4, 30, 300, 30_000)),
    Family(oca_suffix, (3, 8, 14, 40)),
    Family(parikh_one_counter, STATES),
    Family(parikh_four_counters, STATES),
    Family(parikh_heavy, STATES),
    Family(parikh_knapsack, (6, 20, 60, 1000)),
    Family(parikh_sign, STATES),
    Family(parikh_parity, STATES),
    Family(parikh_islands, STATES),
    Family(parikh_cycles, STATES),
    Family(parikh_positions, (4, 6, 8, 14)),
    Family(parikh_intersection, (4, 16, 64, 1000)),
]
