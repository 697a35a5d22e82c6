"""Families of two-way transducers."""

from itertools import product
from random import Random

from cases import NO_ORIGIN, NO_PAIR, UNBOUNDED, YES, Family, Instance, ring, text, tight


def sweeps(outputs: list[str], last: list[str]) -> str:
    """Sweeps the input once for each of `outputs`, and then goes on from the state `last`."""
    names = [*(f"sweep{i}" for i in range(len(outputs))), "last"]
    lines = [f"initial {names[0]}"]
    for name, following, output in zip(names, names[1:], outputs, strict=False):
        lines += [f"{name} -> {name} : [ab] | {output}", f"{name} -> re{name} : -|", f"left re{name}"]
        lines += [f"re{name} -> re{name} : [ab]", f"re{name} -> {following} : |-"]
    return text(lines, last)


def copies(k: int, rng: Random) -> Instance:
    """Copies the input k times. The last copy may come one letter late, or after an idle sweep."""
    first = ["@"] * (k - 1)
    plain = ["last -> last : [ab] | @", "final last"]
    late = ["final last", *(f"last -> {held} : {held}" for held in "ab")]
    late += (f"{held} -> {read} : {read} | {held}" for held, read in product("ab", repeat=2))
    files = {
        "plain.resync": sweeps(first, plain),
        "idle.resync": sweeps([*first, "_"], plain),
        "late.resync": sweeps(first, [*late, "final a | a", "final b | b"]),
        "faulty.resync": sweeps(first, [*late, "final a | a", "final b | a"]),
    }
    queries = {
        "equiv": ("equiv late.resync plain.resync", YES),
        "fault": ("subset faulty.resync plain.resync", NO_PAIR),
        "synth": ("synth late.resync plain.resync", YES),
        "origin": ("equiv idle.resync plain.resync --origin", YES),
        "origin-late": ("subset late.resync plain.resync --origin", NO_ORIGIN),
        "traversal": ("subset late.resync plain.resync --traversal 1", YES),
        "classify": ("classify late.resync", {"one_way": False, "unambiguous": True, "functional": True}),
    }
    return Instance(files, queries)


def mirror(k: int, rng: Random) -> Instance:
    """Copies a multiple of k letters a, forwards or backwards. Only counting relates the origins."""
    counting = [f"{i} -> {(i + 1) % k} : a" for i in range(k)]
    back = ["0 -> back : -|", "back -> back : a | a", "back -> done : |-", "done -> done : a"]
    files = {
        "forwards.resync": text("initial 0", "final 0", (f"{line} | a" for line in counting)),
        "backwards.resync": text("initial 0", "final done", "left back", counting, back),
    }
    pair = " ".join(files)
    queries = {
        "equiv": (f"equiv {pair}", YES),
        "synth": (f"synth {pair} --class regular", UNBOUNDED),
        "synth-parikh": (f"synth {pair} --class parikh", YES),
    }
    return Instance(files, queries)


def windows(k: int, rng: Random) -> Instance:
    """Reverses each k letters: by walking back over them, or by holding them in 2^k states."""
    holding = [
        f"_{held} -> _{held}{read} : {read}"
        if len(held) < k - 1
        else f"_{held} -> _ : {read} | @{held[::-1]}"
        for length in range(k)
        for held in map("".join, product("ab", repeat=length))
        for read in "ab"
    ]
    route = [*(f"on{i}" for i in range(k)), *(f"back{i}" for i in range(1, k))]
    route += [*(f"skip{i}" for i in range(1, k)), "on0"]
    walking = [
        f"{route[i]} -> {route[i + 1]} : [ab] | {'@' if k - 1 <= i < 2 * k - 1 else '_'}"
        for i in range(len(route) - 1)
    ]
    files = {
        "holding.resync": text("initial _", "final _", holding),
        "walking.resync": text("initial on0", "final on0", "left " + " ".join(route[k : 2 * k - 1]), walking),
    }
    pair = " ".join(files)
    queries = {"equiv": (f"equiv {pair}", YES), "synth": (f"synth {pair}", YES)}
    return Instance(files, {**queries, **tight("traversal", pair, k - 1)})


def late_sweeps(states: int, rng: Random, words: list[str]) -> Instance:
    """Three sweeps, each a random automaton of so many states. One machine writes each of `words` a step later."""
    targets = [[target for _, _, target in ring(states, 2, rng)] for _ in range(3)]
    written = [[rng.choice(words) for _ in range(2 * states)] for _ in range(3)]

    def machine(is_late: bool, faulty: int | None = None) -> str:
        held = sorted({"", *words}) if is_late else [""]
        lines = ["initial 0.0."]
        for sweep, state, letter in product(range(3), range(states), held):
            name = f"{sweep}.{state}.{letter}"
            for number, read in enumerate("ab"):
                arc = 2 * state + number
                word = (
                    words[words.index(written[sweep][arc]) - 1]
                    if (sweep, arc) == (2, faulty)
                    else written[sweep][arc]
                )
                kept, output = (word, letter) if is_late else ("", word)
                lines.append(f"{name} -> {sweep}.{targets[sweep][arc]}.{kept} : {read} | {output or '_'}")
            if sweep == 2:
                lines.append(f"final {name} | {letter or '_'}")
            else:
                lines.append(f"{name} -> {sweep + 1}.0. : {'|-' if sweep else '-|'} | {letter or '_'}")
        return text(lines, (f"left 1.{state}.{letter}" for state, letter in product(range(states), held)))

    files = {"plain.resync": machine(False), "late.resync": machine(True)}
    files["faulty.resync"] = machine(True, rng.randrange(2 * states))
    pair = "late.resync plain.resync"
    queries = {
        "equiv": (f"equiv {pair}", YES),
        "fault": ("equiv faulty.resync plain.resync", NO_PAIR),
        "synth": (f"synth {pair}", YES),
        "synth-back": ("synth plain.resync late.resync", YES),
        "origin": (f"subset {pair} --origin", NO_ORIGIN),
    }
    return Instance(files, {**queries, **tight("traversal", pair, 1)})


def random_sweeps(states: int, rng: Random) -> Instance:
    """Three random sweeps that write one letter a step."""
    return late_sweeps(states, rng, ["x", "y"])


def random_sweeps_uneven(states: int, rng: Random) -> Instance:
    """The same with outputs of different lengths, so that the origins depend on the states."""
    return late_sweeps(states, rng, ["", "x", "y", "xy"])


FAMILIES = [
    Family(random_sweeps, (6, 25, 100, 1000)),
    Family(random_sweeps_uneven, (6, 25, 100, 1000)),
    Family(copies, (2, 4, 12, 100)),
    Family(mirror, (2, 10, 100, 5000)),
    Family(windows, (2, 4, 8, 15)),
]
