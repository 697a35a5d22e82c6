"""The client, and the shipped schemas against what really passes through it."""

import json
import sys

import pytest
from jsonschema import Draft202012Validator

from driving import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
from client import Resync, ResyncError

EXAMPLES = {path.stem: path for path in ROOT.glob("benchmarks/*/*.resync")}


def validator(name):
    schema = json.loads((ROOT / "schemas" / f"{name}.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_machines_and_requests_fit_their_schemas(resync):
    machines, requests = validator("machine"), validator("request")
    with Resync(resync) as server:
        for path in EXAMPLES.values():
            machine = server.ask("convert", path)
            request = {
                "id": 1,
                "command": "classify",
                "machines": [machine, {"file": "f"}],
                "options": {"delay": 2},
            }
            assert machines.is_valid(machine) and requests.is_valid(request), path
            assert not machines.is_valid({**machine, "kind": "lag-resynchronizer"})
            assert not requests.is_valid({**request, "options": {"dealy": 2}})


def test_answers_fit_their_schema(resync):
    answers = validator("answer")
    questions = [
        ("synth", "steady eager", {}),
        ("synth", "steady two-phases", {}),
        ("synth", "twice-late twice", {}),
        ("equiv", "original faulty", {"certificate": "proof"}),
        ("verify", "original faulty", {"certificate": "proof"}),
        ("oca bounded", "snowball-oca", {"timeout": 0.1}),
        ("parikh nonempty", "balanced", {}),
        ("parikh regular", "balanced", {}),
        ("run", "eager", {"word": "aa"}),
        ("run", "saw", {"word": "aa"}),
        ("translate", "steady-to-eager", {}),
        ("convert", "steady", {"to": "att"}),
        *(("classify", name, {}) for name in EXAMPLES),
    ]
    with Resync(resync) as server:
        for command, names, options in questions:
            answer = server.ask(command, *(EXAMPLES[name] for name in names.split()), **options)
            answers.validate(answer)
            answers.validate({"id": 7, **answer})
            assert "verdict" not in answer or not answers.is_valid({**answer, "verdict": "perhaps"})
        with pytest.raises(ResyncError, match="No such file") as refusal:
            server.ask("classify", "absent")
        answers.validate({"error": refusal.value.args[1]})
