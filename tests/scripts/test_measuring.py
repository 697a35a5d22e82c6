"""compare_encodings.py, race.py and scaling.py."""

import gzip
import importlib
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from driving import (
    EAGER,
    ROOT,
    STEADY,
    TWO_PHASES,
    install,
    need,
    query,
    read_lines,
    rows_of,
    run,
    script,
    write_suite,
)

COMPARE, RACE = "scripts/compare_encodings.py", "scripts/race.py"
ISLAND = query("island", "parikh", "regular", ROOT / "benchmarks/counters/island.resync", verdict="yes")
PAIR = query("pair", "subset", TWO_PHASES, STEADY, verdict="no")


def texts_in(svg: str) -> set[str]:
    return {element.text for element in ElementTree.parse(svg).iterfind(".//{*}text")}


def test_encodings_are_tabled_and_plotted(resync: Path) -> None:
    suite = write_suite(ISLAND, PAIR)
    printed = script(COMPARE, resync, suite, "out", "--encodings=ilp,native", "--timeout=30").stdout
    assert printed == Path("out/table.md").read_text()
    rows = rows_of(printed)
    assert (rows["ilp"][:5], rows["native"][:5]) == (["2", "2", "0", "0", "0"], ["2", "1", "1", "0", "0"])
    solved = read_lines("out/results.jsonl")[-1]["seconds"]
    assert float(rows["native"][5]) == pytest.approx((60 + solved) / 2, abs=0.001)
    assert rows["island"][2] == "0 (60.00)"
    assert {"ilp (2)", "native (1)"} <= texts_in("out/cactus.svg")
    assert {"ilp, seconds", "native, seconds"} <= texts_in("out/scatter.svg")


def test_a_wrong_answer_fails_the_comparison(resync: Path) -> None:
    suite = write_suite({**PAIR, "expect": {"verdict": "yes"}})
    done = script(COMPARE, resync, suite, "out", "--encodings=auto", status=1)
    assert "WRONG: pair" in done.stderr
    assert rows_of(done.stdout)["auto"] == ["1", "0", "0", "1", "0", "20.000"]


def test_outside_solvers_agree_on_the_dumped_queries(resync: Path) -> None:
    need("cvc5", "z3", "glpsol", "minisat", "berkeley-abc")
    flags = ["--encodings=lazy,ilp,sat,pdr", "--solvers=cvc5,z3,glpsol,minisat,berkeley-abc"]
    rows = rows_of(script(COMPARE, resync, write_suite(PAIR), "out", *flags).stdout)
    for contender in ("cvc5 on lazy", "z3 on lazy", "glpsol on ilp", "minisat on sat", "berkeley-abc on pdr"):
        assert rows[contender][:2] == ["1", "1"]
        assert f"{contender} (1)" in texts_in("out/solvers.svg")


@pytest.mark.parametrize(
    ("body", "counts", "status"),
    [("echo UNSATISFIABLE", ["0", "0", "1"], 1), ("exec sleep 99", ["0", "1", "0"], 0)],
)
def test_a_solver_that_disagrees_or_hangs_is_counted_so(
    resync: Path, monkeypatch: pytest.MonkeyPatch, body: str, counts: list[str], status: int
) -> None:
    install("minisat", body, monkeypatch)
    flags = ["--encodings=sat", "--solvers=minisat", "--timeout=2"]
    done = script(COMPARE, resync, write_suite(PAIR), "out", *flags, status=status)
    assert rows_of(done.stdout)["minisat on sat"][1:4] == counts
    assert ("DISAGREEMENT: pair" in done.stderr) == (status == 1)


def test_a_replay_stands_only_for_the_same_solver(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    words = [resync, write_suite(PAIR), "out", "--encodings=sat", "--solvers=minisat"]
    install("minisat", "echo UNSATISFIABLE", monkeypatch)
    script(COMPARE, *words, status=1)
    install("minisat", "echo INDETERMINATE", monkeypatch)
    assert "from an earlier run" in script(COMPARE, *words).stderr


def test_a_refused_query_is_no_wrong_answer(resync: Path) -> None:
    suite = write_suite(query("refused", "oca", "bounded", STEADY))
    assert "ERROR: refused" in script(COMPARE, resync, suite, "out", "--encodings=auto", status=2).stderr


@pytest.mark.parametrize(
    "words",
    [
        [COMPARE, "suite.jsonl", "out"],
        [RACE, "suite.jsonl", "--toolkits=foma"],
        ["scripts/scaling.py", "--arcs=100", "--steps=1"],
        ["scripts/cluster.py", "suite.jsonl", "--slurm=1"],
        ["scripts/benchexec_tasks.py", "suite.jsonl", "out"],
    ],
)
@pytest.mark.parametrize("has_packages", [True, False])
def test_an_unforeseen_failure_is_one_line_and_no_wrong_answer(
    monkeypatch: pytest.MonkeyPatch, words: list[str], has_packages: bool
) -> None:
    install("foma", "", monkeypatch)
    install("garbled", "echo {}", monkeypatch)
    python = [sys.executable] if has_packages else [sys.executable, "-S"]
    (line,) = run(*python, ROOT / words[0], "garbled", *words[1:], status=2).stderr.splitlines()
    assert line.startswith("error: ")


@pytest.mark.parametrize(
    "constraints",
    [
        "-36563269 x + 94799488 y >= 1\n -420 x - 103 y >= 0\n 1046 x - 950 y >= 0\nBounds\n x free\n y free",
        "2 x - 2 y = 1\nBounds\n x <= 5\n y <= 5\nGeneral\n x\n y",
    ],
)
def test_glpk_is_misled_by_neither_rounding_nor_the_relaxation(
    monkeypatch: pytest.MonkeyPatch, constraints: str
) -> None:
    need("glpsol")
    monkeypatch.syspath_prepend(ROOT / "scripts")
    file = Path("query.lp")
    file.write_text(f"Minimize\n 0 x\nSubject To\n {constraints}\nEnd\n\\ answer: unsat\n")
    assert importlib.import_module("outside_solvers").replay("glpsol", [file], 60)[0] == "correct"


def write_pair(name: str, left: str, right: str) -> None:
    Path("pairs", name).mkdir(parents=True)
    Path("pairs", name, "left.att").write_text(left.replace(" ", "\t"))
    Path("pairs", name, "right.att.gz").write_bytes(gzip.compress(right.replace(" ", "\t").encode()))


def test_the_toolkits_miss_a_realignment(resync: Path) -> None:
    need("foma", "hfst-compare", "fstequivalent")
    early, odd = "0 1 a x\n1 2 b @0@\n2\n", "$a^$ <b>|&"
    write_pair("eq_same", early, "0 2 a x\n2 3 @0@ @0@\n3 1 b @0@\n1\n")
    write_pair("eq_late", early, "0 1 a @0@\n1 2 b x\n2\n")
    write_pair(odd, early, "0 1 a y\n1 2 b @0@\n2\n")
    shutil.copy(STEADY, "pairs/text.left.resync")
    shutil.copy(EAGER, "pairs/text.right.resync")
    rows = rows_of(script(RACE, resync, "pairs", "--repeats=2", "--plot=race.svg").stdout)
    assert rows["eq_same"][1:9:2] == ["yes"] * 4
    assert rows["eq_late"][1:9:2] == rows["text"][1:9:2] == ["yes", "no", "no", "no"]
    assert rows[r"\$a^\$ \<b\>\|\&"][1:9:2] == ["no"] * 4
    assert [rows[tool][:3] for tool in ("resync", "OpenFst")] == [["4", "0", "0"], ["2", "2", "0"]]
    assert {odd, "eq_late", "HFST"} <= texts_in("race.svg")


def test_a_race_reports_a_timeout_and_a_wrong_verdict(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    install("foma", "exec sleep 99", monkeypatch)
    write_pair("ne_same", "0 1 a b\n1\n", "0 1 a b\n1\n")
    write_pair("left_out", "0\n", "0\n")
    done = script(RACE, resync, "pairs", "--skip=out", "--toolkits=foma", "--timeout=2", status=1)
    assert rows_of(done.stdout)["ne_same"][3:5] == ["timeout", "2,000"]
    assert "WRONG" in done.stderr and "left_out" not in done.stdout


def test_scaling_measures_each_query_at_each_size(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.syspath_prepend(ROOT / "scripts")
    scaling = importlib.import_module("scaling")
    best = scaling.measure(resync, [100, 1000], 2, [])
    assert "| tangle | equiv | 1,000 |" in scaling.report(best, [100, 1000])[0]
    for seconds, memory, excesses in [(15, 11, 0), (15.1, 11, 6), (15, 11.1, 6)]:
        costs = {"100": {"seconds": 1, "peak_bytes": 1}, "1000": {"seconds": seconds, "peak_bytes": memory}}
        forged = {name: record | costs[name.split("/")[1]] for name, record in best.items()}
        assert len(scaling.report(forged, [100, 1000])[1]) == excesses


def test_scaling_fails_without_an_answer(resync: Path) -> None:
    flags = ["--arcs=10000", "--steps=1", "--repeats=1", "--timeout=0"]
    assert "is unknown" in script("scripts/scaling.py", resync, *flags, status=1).stderr


def test_loading_measures_each_toolkits_file(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    need("foma", "hfst-txt2fst")
    monkeypatch.syspath_prepend(ROOT / "scripts")
    loading = importlib.import_module("loading")
    Path("small.att").write_text("0\t1\ta\tb\n1\n")
    for toolkit in loading.STEPS:
        records = loading.measure(resync, Path("small.att"), toolkit, 2)
        assert [record["name"] for record in records] == ["compiled", "text"]
        assert all(record["outcome"] == "correct" for record in records)
