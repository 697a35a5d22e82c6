#!/usr/bin/env python3
"""Run a suite under several encodings, and outside solvers on the dumped queries.

FOLDER gets the results, table.md, cactus.svg and scatter.svg, and with --solvers also solvers.svg.
A run that was cut short resumes. Other flags, such as --only and --memory, go to `resync bench`.
Needs matplotlib: pip install -r scripts/requirements.txt
"""

import argparse
import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from outside_solvers import SOLVERS, build_of, files_for, replay
from suites import (
    FAILED,
    SOLVED,
    Json,
    bench,
    executable,
    fail,
    guarded,
    parser_with_binary,
    positive,
    seconds,
)
from tables import printable, table

Groups = dict[str, list[Json]]
ENCODINGS = "auto,native,eager,lazy,ilp,sat,pdr,horn"
COLUMNS = {
    "Solved": SOLVED,
    "Unknown": ("unknown", "killed"),
    "Wrong": ("wrong",),
    "Failed": FAILED,
}


def grouped(records: Iterable[Json], key: Callable[[Json], str]) -> Groups:
    groups: Groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def penalized(record: Json) -> float:
    """PAR-2 counts twice the time limit for a query that is not solved."""
    return float(record["seconds"] if record["outcome"] in SOLVED else 2 * record["timeout"])


def count(records: list[Json], outcomes: tuple[str, ...]) -> int:
    return sum(record["outcome"] in outcomes for record in records)


def totals(heading: str, groups: Groups) -> str:
    rows = [
        [
            name,
            str(len(records)),
            *(str(count(records, outcomes)) for outcomes in COLUMNS.values()),
            f"{mean(map(penalized, records)):.3f}",
        ]
        for name, records in groups.items()
    ]
    return table([heading, "Queries", *COLUMNS, "PAR-2, s"], rows)


def by_family(records: list[Json], encodings: list[str]) -> str:
    rows = []
    for family, members in grouped(records, lambda record: record["name"].split("/")[0]).items():
        groups = grouped(members, lambda record: record["encoding"]).values()
        cells = (f"{count(group, SOLVED)} ({mean(map(penalized, group)):.2f})" for group in groups)
        rows.append([family, str(len(members) // len(groups)), *cells])
    return "Solved, and PAR-2 in seconds:\n\n" + table(["Family", "Queries", *encodings], rows)


def solved_times(groups: Groups) -> dict[str, list[float]]:
    return {
        name: [record["seconds"] for record in records if record["outcome"] in SOLVED]
        for name, records in groups.items()
    }


def replayed(record: Json, solver: str) -> Json | None:
    """The result is kept beside the dumped files, and goes when they do. It holds for one build of the solver."""
    dump = Path(record["dump"])
    files, kept = files_for(solver, dump), dump / f"{solver}-{build_of(solver)}.json"
    if not files:
        return None
    if not kept.exists():
        result = dict(
            zip(["outcome", "seconds", "detail"], replay(solver, files, record["timeout"]), strict=True)
        )
        draft = kept.with_suffix(".draft")
        draft.write_text(json.dumps(result))
        draft.replace(kept)
    return {**record, **json.loads(kept.read_text()), "contender": f"{solver} on {record['encoding']}"}


def solver_names(text: str) -> list[str]:
    names = list(dict.fromkeys(text.split(",")))
    for name in names:
        if name not in SOLVERS:
            raise argparse.ArgumentTypeError(f"expected some of {','.join(SOLVERS)}")
        executable(name)
    return names


def main() -> None:
    import plots

    parser = parser_with_binary(__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--encodings", default=ENCODINGS, help="default: %(default)s")
    parser.add_argument("--solvers", type=solver_names, default=[], help=f"some of {','.join(SOLVERS)}")
    parser.add_argument("--timeout", type=seconds, default=10, help="default: %(default)s")
    parser.add_argument("--jobs", "-j", type=positive, default=1)
    options, others = parser.parse_known_args()
    folder: Path = options.folder
    folder.mkdir(parents=True, exist_ok=True)

    flags = [f"--{name}={getattr(options, name)}" for name in ("encodings", "timeout", "jobs")]
    flags += [f"--output={folder / 'results.jsonl'}", *others]
    flags += [f"--dump={folder / 'queries'}"] if options.solvers else []
    summary = bench(options.binary, options.suite, flags)
    records = summary["results"]
    if not records:
        fail("no query was chosen")
    for record in records:
        if record["outcome"] in SOLVED and record["seconds"] > options.timeout:
            record["outcome"] = "unknown"
    if summary["resumed"]:
        print(f"note: {summary['resumed']} results are from an earlier run in {folder}", file=sys.stderr)

    encodings = grouped(records, lambda record: record["encoding"])
    best = [min(rivals, key=penalized) for rivals in zip(*encodings.values(), strict=True)]
    parts = [totals("Encoding", {**encodings, "best of these": best}), by_family(records, list(encodings))]
    plots.cactus(solved_times(encodings), folder / "cactus.svg")
    if len(encodings) > 1:
        times = {name: list(map(penalized, group)) for name, group in encodings.items()}
        plots.scatter(times, 2 * options.timeout, folder / "scatter.svg")

    tasks = [
        (record, solver) for solver in options.solvers for group in encodings.values() for record in group
    ]
    with ThreadPoolExecutor(options.jobs) as pool:
        replays = list(filter(None, pool.map(lambda task: replayed(*task), tasks)))
    if solvers := grouped(replays, lambda record: record["contender"]):
        parts.append(totals("Outside solver", solvers))
        plots.cactus(solved_times(solvers), folder / "solvers.svg")

    (folder / "table.md").write_text("\n".join(parts), encoding="utf-8")
    print("\n".join(parts), end="")
    wrong = [record for record in replays if record["outcome"] == "wrong"]
    for record in wrong:
        print(printable(f"DISAGREEMENT: {record['name']}: {record['detail']}"), file=sys.stderr)
    if wrong or summary["disagreements"] or count(records, ("wrong",)):
        sys.exit("FAILED: an answer is wrong or in disagreement.")
    if not summary["passed"]:
        fail("a query was refused, or crashed")


if __name__ == "__main__":
    guarded(main)
