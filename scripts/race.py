#!/usr/bin/env python3
"""Time `resync equiv` beside foma, HFST and OpenFst on a folder of pairs, and print a Markdown table.

Files with .att in their names go to each tool as they are, unpacked. Others are converted first.
Needs the Debian packages foma, hfst and libfst-tools, and: pip install -r scripts/requirements.txt
"""

import argparse
import gzip
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from processes import timed
from suites import Json, bench, executable, fail, guarded, listing, parser_with_binary, positive, seconds
from tables import printable, table
from toolkits import SIDES, TOOLKITS, Tool, write_symbol_table

VERDICTS = ("yes", "no")
# A run of this many seconds is steady enough without being repeated.
LONG_RUN = 2


@dataclass(frozen=True)
class Run:
    verdict: str
    seconds: float


@dataclass(frozen=True)
class Heat:
    """All tools on one pair. The truth is what the pair's name tells, or else what resync has proved."""

    name: str
    lines: int
    peak_bytes: int
    truth: str | None
    runs: dict[str, Run]


def as_att(binary: Path, file: Path) -> bytes:
    if ".att" not in file.suffixes:
        return subprocess.run(
            [binary, "convert", file, "--to=att"], stdout=subprocess.PIPE, check=True
        ).stdout
    content = file.read_bytes()
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


def run_once(tool: Tool, folder: Path, limit: float) -> Run:
    spent = 0.0
    for number, step in enumerate(tool.steps, 1):
        ending = timed(step, folder, limit - spent, cap_memory=not tool.limits_itself)
        spent += ending.seconds
        if spent >= limit:
            return Run("timeout", limit)
        if ending.status != 0 and number < len(tool.steps):
            return Run("failed", spent)
    return Run(tool.verdict(ending) or "failed", spent)


def race(query: Json, source: Path, folder: Path, options: argparse.Namespace) -> Heat:
    lines = 0
    for side, file in zip(SIDES, query["args"][1:], strict=True):
        content = as_att(options.binary, source / file)
        lines += content.count(b"\n")
        (folder / f"{side}.att").write_bytes(content)
    write_symbol_table(folder)
    limit = f"--timeout={options.timeout}"
    # A child of this process would count this process's memory as its own.
    (record,) = bench(options.binary, folder, [limit, f"--output={folder / 'memory.jsonl'}"])["results"]
    ours = Tool(
        [[options.binary, "equiv", "left.att", "right.att", "--json", limit]],
        lambda ending: {0: "yes", 1: "no", 3: "unknown"}.get(ending.status),
        limits_itself=True,
    )
    tools = {"resync": ours} | {name: TOOLKITS[name] for name in options.toolkits}
    runs = {name: run_once(tool, folder, options.timeout) for name, tool in tools.items()}
    for _ in range(options.repeats - 1):
        for name, best in runs.items():
            if best.verdict in VERDICTS and best.seconds < LONG_RUN:
                again = run_once(tools[name], folder, options.timeout)
                runs[name] = again if again.verdict == best.verdict and again.seconds < best.seconds else best
    truth = query["expect"].get("verdict", runs["resync"].verdict)
    return Heat(query["name"], lines, record["peak_bytes"], truth if truth in VERDICTS else None, runs)


def is_opposite(heat: Heat, tool: str) -> bool:
    return {heat.truth, heat.runs[tool].verdict} == {*VERDICTS}


def times_table(heats: list[Heat], tools: list[str]) -> str:
    rows = [
        [
            heat.name,
            f"{heat.lines:,}",
            *(cell for run in heat.runs.values() for cell in (run.verdict, f"{run.seconds * 1000:,.0f}")),
            f"{heat.peak_bytes / 2**20:,.0f}",
        ]
        for heat in heats
    ]
    return table(["Pair", "Lines", *(cell for tool in tools for cell in (tool, "ms")), "resync, MiB"], rows)


def totals_table(heats: list[Heat], tools: list[str]) -> str:
    rows = []
    for tool in tools:
        answered = [heat for heat in heats if heat.runs[tool].verdict in VERDICTS]
        right = sum(heat.runs[tool].verdict == heat.truth for heat in answered)
        counts = (right, sum(is_opposite(heat, tool) for heat in answered), len(heats) - len(answered))
        shared = (heat.runs for heat in answered if heat.runs["resync"].verdict in VERDICTS)
        ratios = [runs["resync"].seconds / runs[tool].seconds for runs in shared]
        rows.append([tool, *map(str, counts), f"{geometric_mean(ratios):.2f}" if ratios else "–"])
    headings = ["Tool", "Right verdict", "Opposite verdict", "No answer", "resync's time over the tool's"]
    return table(headings, rows) + "\nA ratio is the geometric mean over the pairs that both tools answer.\n"


def toolkit_names(text: str) -> list[str]:
    names = [name for name in TOOLKITS if name.lower() in text.lower().split(",")]
    if len(names) != len(text.split(",")):
        raise argparse.ArgumentTypeError(f"expected some of {','.join(TOOLKITS)}")
    for name in names:
        for program, *_ in TOOLKITS[name].steps:
            executable(str(program))
    return names


def main() -> None:
    import plots

    parser = parser_with_binary(__doc__)
    parser.add_argument("folder", type=Path, help="pairs, or a suite whose plain `equiv` queries are taken")
    parser.add_argument("--toolkits", type=toolkit_names, default=",".join(TOOLKITS), help="default: all")
    parser.add_argument("--only", action="append", default=[], metavar="TEXT", help="names that hold this")
    parser.add_argument("--skip", action="append", default=[], metavar="TEXT", help="leave out such names")
    parser.add_argument("--repeats", type=positive, default=5, help="a time is the best of so many")
    parser.add_argument("--timeout", type=seconds, default=20, help="for each tool on each pair")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the times as SVG")
    options = parser.parse_args()

    source, queries = listing(options.binary, options.folder, [f"--only={text}" for text in options.only])
    heats = []
    for query in queries:
        is_pair = query["args"][:1] == ["equiv"] and len(query["args"]) == 3 and not query["machines"]
        if is_pair and not any(text in query["name"] for text in options.skip):
            name = printable(query["name"])
            print(name, file=sys.stderr)
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    heats.append(race(query, source, Path(scratch), options))
            except (OSError, EOFError, subprocess.CalledProcessError) as cause:
                print(f"note: {name} is left out: {cause}", file=sys.stderr)
    if not heats:
        fail("found no pair to compare")

    tools, names = ["resync", *options.toolkits], [heat.name for heat in heats]
    print(times_table(heats, tools), totals_table(heats, tools), sep="\n", end="")
    if options.plot:
        marks = {
            tool: [(heat.runs[tool].seconds, heat.runs[tool].verdict == heat.truth) for heat in heats]
            for tool in tools
        }
        plots.dots(names, marks, options.plot)
    if wrong := [printable(heat.name) for heat in heats if is_opposite(heat, "resync")]:
        sys.exit(f"WRONG: resync contradicts what is expected of {', '.join(wrong)}")


if __name__ == "__main__":
    guarded(main)
