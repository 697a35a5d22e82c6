"""The tool-info module and the benchmark definition, under BenchExec itself."""

import importlib
import json
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from benchexec.tools.template import BaseTool2

from driving import EAGER, ROOT, STEADY, TWO_PHASES, query, run, script, write_suite

# Containers and limits need rights over namespaces and cgroups, which a test cannot count on.
UNPRIVILEGED = [
    "--no-container",
    "--timelimit=-1",
    "--memorylimit=-1",
    "--limitCores=-1",
    "--walltimelimit=60",
]


@pytest.mark.parametrize(
    ("limits", "flags"),
    [
        ({}, ["--timeout=inf"]),
        ({"cputime": 60, "cpu_cores": 1, "memory": 4 << 30}, ["--timeout=57", "--memory=2048.0M"]),
        ({"cputime": 60, "cpu_cores": 2}, ["--timeout=28.5"]),
        ({"cputime": 120}, ["--timeout=28.5"]),
        ({"cputime": 120, "cpu_cores": 8}, ["--timeout=28.5"]),
        ({"cputime": 60, "walltime": 10}, ["--timeout=9"]),
        ({"walltime": 1}, ["--timeout=0.5"]),
    ],
)
def test_resync_stops_before_benchexec_would_stop_it(
    monkeypatch: pytest.MonkeyPatch, limits: dict[str, int], flags: list[str]
) -> None:
    monkeypatch.syspath_prepend(ROOT / "scripts")
    tool = importlib.import_module("benchexec_tool").Tool()
    task = BaseTool2.Task.with_files(["machine"], options={"arguments": ["classify", 0]})
    rlimits = BaseTool2.ResourceLimits(cputime_hard=limits.get("cputime"), **limits)
    assert tool.cmdline("resync", [], task, rlimits) == ["resync", "--json", *flags, "classify", "machine"]


def test_benchexec_judges_the_tasks_of_a_suite(resync: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copy(STEADY, "$HOME [*].resync")
    inline = json.loads(run(resync, "convert", STEADY, "--json").stdout)
    suite = write_suite(
        query("../<yes>", "equiv", "$HOME [*].resync", EAGER, "--delay", 1, verdict="yes"),
        {**query("no", "subset", TWO_PHASES, "@0", verdict="no"), "machines": [inline]},
        query("wrong", "equiv", STEADY, EAGER, verdict="no"),
        query("unknown", "parikh", "regular", ROOT / "benchmarks/counters/island.resync", verdict="yes"),
        query("error", "oca", "bounded", STEADY),
        query("done", "classify", STEADY),
    )
    script("scripts/benchexec_tasks.py", resync, suite, "tasks")
    assert "new folder" in script("scripts/benchexec_tasks.py", resync, suite, "tasks", status=2).stderr

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    flags = ["--tool-directory", resync.parent, "--rundefinition=native", "--no-compress-results"]
    run(sys.executable, "-m", "benchexec.benchexec", "tasks/benchexec.xml", *flags, *UNPRIVILEGED)
    (file,) = Path("results").glob("*.results.*.xml")
    results = ElementTree.parse(file).getroot()
    runs = [{column.get("title"): column.get("value") for column in one} for one in results.iter("run")]
    assert [(columns["status"], columns["category"]) for columns in runs] == [
        ("true", "correct"),
        ("false", "correct"),
        ("true", "wrong"),
        ("unknown", "unknown"),
        ("ERROR (usage)", "error"),
        ("done", "missing"),
    ]
    assert runs[0]["method"]
    assert run(resync, "-V").stdout.split() == ["resync", results.get("version")]
