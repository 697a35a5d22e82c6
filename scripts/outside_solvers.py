"""Replays the queries that resync has dumped, on solvers that it does not link."""

import hashlib
import re
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from processes import timed


@dataclass(frozen=True)
class Solver:
    flags: tuple[str, ...]
    suffix: str
    says_sat: str
    says_unsat: str
    # The last argument, around the name of the file.
    argument: str = "{}"


SOLVERS = {
    "cvc5": Solver((), ".smt2", "^sat$", "^unsat$"),
    "z3": Solver((), ".smt2", "^sat$", "^unsat$"),
    # Without the exact check, rounding makes it find some infeasible programs feasible.
    "glpsol": Solver(("--xcheck", "--lp"), ".lp", "OPTIMAL", "NO (PRIMAL |INTEGER )?FEASIBLE"),
    "minisat": Solver((), ".cnf", "^SATISFIABLE", "^UNSATISFIABLE"),
    "berkeley-abc": Solver(("-q",), ".aig", "was asserted in frame", "^Property proved", "read {}; pdr"),
}


@cache
def build_of(name: str) -> str:
    """A digest of the solver's program and of how it is run."""
    program = Path(shutil.which(name) or name).read_bytes()
    return hashlib.sha256(program + repr(SOLVERS[name]).encode()).hexdigest()[:32]


def files_for(name: str, dump: Path) -> list[Path]:
    return sorted(dump.glob(f"query-*{SOLVERS[name].suffix}"))


def noted_answer(file: Path) -> str | None:
    """What resync's own solver found, if it finished."""
    last_words = file.read_bytes()[-20:].decode(errors="replace").split()
    return last_words[-1] if last_words[-2:] in (["answer:", "sat"], ["answer:", "unsat"]) else None


def answer_in(output: str, solver: Solver) -> str | None:
    """The last one counts: GLPK first reports on the relaxation, or in floating point."""
    answers = re.finditer(f"(?P<sat>{solver.says_sat})|(?P<unsat>{solver.says_unsat})", output, re.MULTILINE)
    return [None, *(answer.lastgroup for answer in answers)][-1]


def replay(name: str, files: list[Path], limit: float) -> tuple[str, float, str | None]:
    """The outcome, seconds and detail of solving all files in turn within one time limit."""
    solver, spent = SOLVERS[name], 0.0
    for file in files:
        ending = timed([name, *solver.flags, solver.argument.format(file.name)], file.parent, limit - spent)
        spent += ending.seconds
        answer, noted = answer_in(ending.output, solver), noted_answer(file)
        if ending.status < 0 or answer is None:
            return "unknown", spent, f"no answer to {file}"
        if noted not in (None, answer):
            return "wrong", spent, f"{name} finds {file} {answer}, but resync found it {noted}"
    return "correct", spent, None
