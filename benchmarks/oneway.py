"""Families of one-way transducers."""

from collections.abc import Iterable
from random import Random
from string import ascii_lowercase

from cases import NO_ORIGIN, NO_PAIR, UNBOUNDED, YES, Family, Instance, ring, text, tight

Arc = tuple[int, str, int]
NOTHING = "@0@"
DEGREE = 4


def prompt(arcs: Iterable[Arc], tags: list[str], finals: Iterable[int]) -> str:
    """AT&T text that writes a state's tag on entering the state."""
    return text((f"{p}\t{q}\t{read}\t{tags[q]}" for p, read, q in arcs), map(str, finals))


def late(arcs: Iterable[Arc], tags: list[str], finals: Iterable[int]) -> str:
    """Writes it on leaving. If state 0 has no tag, that gives the pairs of `prompt` at delay 1."""
    end = len(tags)
    return text(
        (f"{p}\t{q}\t{read}\t{tags[p]}" for p, read, q in arcs),
        (f"{state}\t{end}\t{NOTHING}\t{tags[state]}" for state in finals),
        str(end),
    )


def random_tags(states: int, letters: str, rng: Random) -> list[str]:
    return [NOTHING, *rng.choices(letters, k=states - 1)]


def realigned(arcs: list[Arc], tags: list[str], finals: list[int], rng: Random) -> Instance:
    """Every state must be useful, so that the faulty machine does write its foreign tag."""
    spoilt = tags.copy()
    spoilt[rng.randrange(len(tags) // 2, len(tags))] = "<fault>"
    files = {
        "prompt.att": prompt(arcs, tags, finals),
        "late.att": late(arcs, tags, finals),
        "faulty.att": late(arcs, spoilt, finals),
    }
    queries = {
        "equiv": ("equiv prompt.att late.att", YES),
        "fault": ("subset faulty.att prompt.att", NO_PAIR),
        "synth": ("synth prompt.att late.att", {**YES, "delay": 1}),
    }
    return Instance(files, queries)


def deterministic(targets: list[list[int]], rng: Random) -> Instance:
    arcs = [
        (state, letter, target)
        for state, row in enumerate(targets)
        for letter, target in zip(rng.sample(ascii_lowercase, len(row)), row, strict=True)
    ]
    instance = realigned(arcs, random_tags(len(targets), ascii_lowercase, rng), [len(targets) - 1], rng)
    instance.queries["classify"] = ("classify late.att", {"unambiguous": True, "functional": True})
    instance.queries["load"] = ("run prompt.att", {"outputs": []})
    return instance


def lexicon(arcs: int, rng: Random) -> Instance:
    """Functional and acyclic, with this many arcs, each to a state a little further on."""
    last = max(2, arcs // DEGREE)
    steps = ([1, *rng.choices(range(1, 50), k=DEGREE - 1)] for _ in range(last))
    targets = [[min(last, state + step) for step in row] for state, row in enumerate(steps)]
    return deterministic([*targets, []], rng)


def tangle(arcs: int, rng: Random) -> Instance:
    """Functional, with this many arcs, to anywhere."""
    targets: list[list[int]] = [[] for _ in range(max(3, arcs // DEGREE))]
    for source, _, target in ring(len(targets), DEGREE, rng):
        targets[source].append(target)
    return deterministic(targets, rng)


def suffix(k: int, rng: Random) -> Instance:
    """Functional. One machine counts k letters, and the other guesses the kth letter from the end."""
    counting = (f"{i} -> {min(i + 1, k)} : [ab] | @" for i in range(k + 1))
    guessing = ["initial wait", "wait -> wait : [ab] | @"]
    for letter in "ab":
        guessing.append(f"wait -> {letter}1 : {letter} | @")
        guessing += (f"{letter}{i} -> {letter}{i + 1} : [ab] | @" for i in range(1, k))
    files = {
        "count.resync": text("initial 0", f"final {k}", counting),
        "guess.resync": text(guessing, f"final a{k} b{k}"),
        "half.resync": text(guessing, f"final a{k}"),
    }
    queries = {
        "subset": ("subset count.resync guess.resync", YES),
        "half": ("subset count.resync half.resync", NO_PAIR),
    }
    return Instance(files, queries)


def union(k: int, rng: Random) -> Instance:
    """The union of k functions, so finite-valued. A first letter that names the function is written."""
    size = 6
    starts = range(1, 1 + k * (size + 1), size + 1)
    arcs: list[Arc] = [(0, "a", start) for start in starts]
    tags = random_tags(starts.stop, "xy", rng)
    for start in starts:
        tags[start] = f"<{start}>"
        arcs.append((start, "a", start + 1))
        arcs += ((start + 1 + p, "ab"[number], start + 1 + q) for p, number, q in ring(size, 2, rng))
    instance = realigned(arcs, tags, [start + 1 for start in starts], rng)
    instance.queries["classify"] = ("classify late.att", {"functional": False, "finite_valued": True})
    return instance


def noise(states: int, rng: Random) -> Instance:
    """Relational, with two arcs for each letter. Doubling every state keeps the origins."""
    arcs = [(p, "ab"[number % 2], q) for p, number, q in ring(states, DEGREE, rng)]
    tags, last = random_tags(states, "xy", rng), states - 1
    instance = realigned(arcs, tags, [last], rng)
    doubled = [(p + copy, read, q + rng.choice((0, states))) for copy in (0, states) for p, read, q in arcs]
    instance.files["doubled.att"] = prompt(doubled, tags * 2, [last, last + states])
    instance.queries["origin"] = ("equiv prompt.att doubled.att --origin", YES)
    instance.queries["origin-late"] = ("subset prompt.att late.att --origin", NO_ORIGIN)
    return instance


def steady(period: int, output: str) -> str:
    return text("initial 0", "final 0", (f"{i} -> {(i + 1) % period} : a | {output}" for i in range(period)))


def in_blocks(k: int, output: str) -> Instance:
    """One machine writes at each letter, and the other saves up k outputs."""
    saving = (f"{i} -> {i + 1} : a" for i in range(k - 1))
    files = {
        "steady.resync": steady(k, output),
        "saving.resync": text("initial 0", "final 0", saving, f"{k - 1} -> 0 : a | {output * k}"),
    }
    pair = "saving.resync steady.resync"
    queries = {
        **tight("delay", pair, k - 1),
        **tight("lag", pair, k // 2),
        **tight("traversal", pair, k - 1),
        "synth": (f"synth {pair}", {**YES, "delay": k - 1}),
    }
    return Instance(files, queries)


def blocks(k: int, rng: Random) -> Instance:
    """Functional, with a known least delay, lag and traversal."""
    instance = in_blocks(k, "b")
    moves = [f"in{i} -> out{i} : in:a | @" for i in range(k)]
    moves += (f"out{i} -> in{i + 1} : out:b" for i in range(k - 1))
    moves.append(f"out{k - 1} -> in0 : out:b | {'out:b ' * k}")
    instance.files["save.resync"] = text("rational-resynchronizer", "initial in0", "final in0", moves)
    instance.queries["up-to"] = ("subset saving.resync steady.resync --up-to save.resync", YES)
    instance.queries["up-to-converse"] = ("subset steady.resync saving.resync --up-to save.resync", NO_ORIGIN)
    return instance


def choices(k: int, rng: Random) -> Instance:
    """As blocks, with a free choice of each letter written."""
    instance = in_blocks(k, "[xy]")
    instance.queries["classify"] = ("classify saving.resync", {"real_time": True, "finite_valued": False})
    return instance


def ends(k: int, rng: Random) -> Instance:
    """A multiple of k letters gives one b, at the first or the last. A regular resynchronizer moves it."""
    counting = [f"{i} -> {(i + 1) % k} : a" for i in range(k)]
    move = [
        "move b",
        "initial start",
        "final end",
        "start -> first : |- marks 00",
        "first -> far : a marks 10",
    ]
    move += ["far -> far : a marks 00", "far -> last : a marks 01", "last -> end : -| marks 00"]
    files = {
        "first.resync": text("initial start", "final 0", "start -> 1 : a | b", counting),
        "last.resync": text("initial 0", "final end", f"{k - 1} -> end : a | b", counting),
        "move.resync": text("regular-resynchronizer", move),
    }
    queries = {
        "up-to": ("subset last.resync first.resync --up-to move.resync", YES),
        "up-to-converse": ("subset first.resync last.resync --up-to move.resync", NO_ORIGIN),
        "traversal": ("subset last.resync first.resync --traversal 1", YES),
        "synth": ("synth last.resync first.resync", {**YES, "delay": 1}),
        "synth-regular": ("synth last.resync first.resync --class regular", YES),
    }
    return Instance(files, queries)


def sprint(k: int, rng: Random) -> Instance:
    """A machine that writes k letters at a time and then rests has no bounded delay to a steady one."""
    fast = [
        "initial run",
        "final run rest",
        f"run -> run : a | {'b' * k}",
        "run -> rest : a",
        "rest -> rest : a",
    ]
    queries = {
        "subset": ("subset steady.resync sprint.resync", YES),
        "synth": ("synth steady.resync sprint.resync", UNBOUNDED),
    }
    return Instance({"steady.resync": steady(k, "b"), "sprint.resync": text(fast)}, queries)


FAMILIES = [
    Family(lexicon, (100, 10_000, 100_000, 1_000_000)),
    Family(tangle, (100, 10_000, 100_000, 1_000_000)),
    Family(suffix, (3, 10, 16, 40)),
    Family(union, (2, 20, 200, 5000)),
    Family(noise, (4, 20, 200, 5000)),
    Family(blocks, (3, 30, 300, 30_000)),
    Family(choices, (3, 10, 18, 60)),
    Family(ends, (2, 20, 500, 50_000)),
    Family(sprint, (2, 8, 50, 2000)),
]
