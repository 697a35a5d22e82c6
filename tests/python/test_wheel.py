"""What the wheel brings beside the module: the command, Z3 and the stubs."""

import importlib.metadata
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import resynchronizer as rs

from examples import COMMAND, FILES, ROOT

PACKAGED_Z3 = ".".join(importlib.metadata.version("z3-solver").split(".")[:3])


def output_of(*words, given=None):
    done = subprocess.run(words, input=given, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_command_is_the_native_one_and_serves():
    assert not COMMAND.read_bytes().startswith(b"#!")
    files = [str(path) for path in importlib.metadata.files("resynchronizer")]
    assert any(file.endswith("bin/resync") for file in files)
    assert f'"resynchronizer-{rs.__version__}.data/' in (ROOT / "pyproject.toml").read_text()
    answer = output_of(
        sys.executable, ROOT / "scripts/client.py", COMMAND, "synth", FILES["steady"], FILES["eager"]
    )
    assert json.loads(answer)["delay"] == 1


def test_the_module_and_the_command_use_the_z3_of_the_environment():
    program = f"""
import resynchronizer as rs
answer = rs.parikh_nonempty({str(FILES["balanced"])!r}, encoding="eager")
print(answer.verdict, answer.stats.encoding, rs.z3_version())
"""
    assert output_of(sys.executable, "-c", program).split() == ["yes", "eager", PACKAGED_Z3]
    assert PACKAGED_Z3 in output_of(COMMAND, "--version")


@pytest.mark.parametrize("start", [["-c", "import main"], ["-m", "main"], ["main.py"]])
def test_no_z3_comes_from_the_working_directory(start, monkeypatch):
    Path("main.py").write_text("import resynchronizer as rs; print(rs.z3_version())")
    monkeypatch.setenv("PATH", f":.:bin:{os.environ['PATH']}")
    trap = f"#!/bin/sh\ntouch {Path('ran').absolute()}\n"
    for name in ["z3/lib/z3", "z3/lib/libz3.so", "lib/z3", "lib/libz3.so", "bin/z3"]:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(trap)
        Path(name).chmod(0o755)
    for module in ["z3.py", "z3/__init__.py"]:
        Path(module).write_text("open('ran', 'w')")
        assert output_of(sys.executable, *start).strip() == PACKAGED_Z3
        assert not Path("ran").exists()


def test_forks_and_their_parent_use_z3_side_by_side():
    program = f"""
import os, sys
import resynchronizer as rs

def ask(file):
    return {{rs.parikh_nonempty(file, encoding="lazy").verdict for _ in range(30)}}

files = {{"yes": {str(FILES["balanced"])!r}, "no": {str(ROOT / "benchmarks/counters/island.resync")!r}}}
assert ask(files["yes"]) == {{"yes"}}
for verdict, file in files.items():
    if os.fork() == 0:
        sys.exit(ask(file) != {{verdict}})
print(*ask(files["no"]), os.wait()[1], os.wait()[1], *ask(files["yes"]))
"""
    assert output_of(sys.executable, "-c", program).split() == ["no", "0", "0", "yes"]


def test_the_stub_is_in_step_with_the_commands():
    stubs = runpy.run_path(str(ROOT / "scripts/python_stubs.py"))
    installed = Path(rs.__file__).with_suffix(".pyi").read_text()
    assert stubs["STUB"].read_text() == installed == stubs["stub"](), (
        "run scripts/python_stubs.py, and install again"
    )


def test_the_stubs_match_the_module():
    Path("allowed").write_text("resynchronizer.__all__\nresynchronizer._results._declared\n")
    assert "Success" in output_of(
        sys.executable, "-m", "mypy.stubtest", "resynchronizer", "--allowlist", "allowed"
    )


def test_the_stubs_pass_right_code_and_catch_wrong_code():
    # In strict mode, an `ignore` that is not needed is an error too.
    program = """
from pathlib import Path
import resynchronizer as rs

machine = rs.Machine(Path("a.att"), from_="foma")
answer: rs.Answer = rs.equiv(machine, {"kind": "transducer"}, origin=True, timeout=5)
if answer.witness and answer.witness.input:
    word: str = "".join(answer.witness.input)
inputs: list[list[str]] = [found.input for found in rs.diff("a", "b", except_=["word"]).differences]
kind: str = rs.apply(machine, machine).kind
rs.assert_equivalent("a", "b", weights=True, limit=3)
rs.equiv("a", "b", dealy=1)  # type: ignore[call-arg]
rs.equiv("a", 1)  # type: ignore[arg-type]
rs.synth("a", "b", class_="irrational")  # type: ignore[arg-type]
answer.witnes  # type: ignore[attr-defined]
answer.verdict == "true"  # type: ignore[comparison-overlap]
"""
    assert "Success" in output_of(sys.executable, "-m", "mypy", "--strict", "-c", program)
