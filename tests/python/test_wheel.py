"""What the wheel brings beside the module: the command, Z3 and the stubs."""

import importlib.metadata
import json
import runpy
import subprocess
import sys
from pathlib import Path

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
inputs: list[list[str]] = [own.input for own in rs.diff("a", "b", except_=["word"]).differences]
kind: str = rs.apply(machine, machine).kind
rs.assert_equivalent("a", "b", weights=True, limit=3)
rs.equiv("a", "b", dealy=1)  # type: ignore[call-arg]
rs.equiv("a", 1)  # type: ignore[arg-type]
rs.synth("a", "b", class_="irrational")  # type: ignore[arg-type]
answer.witnes  # type: ignore[attr-defined]
answer.verdict == "true"  # type: ignore[comparison-overlap]
"""
    assert "Success" in output_of(sys.executable, "-m", "mypy", "--strict", "-c", program)
