"""BenchExec's tool-info module for resync. It runs the tasks that benchexec_tasks.py writes."""

import html
import json
import math
from collections.abc import Iterable
from typing import Any

from benchexec import result  # type: ignore[import-untyped]
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException  # type: ignore[import-untyped]

VERDICTS = {
    "yes": result.RESULT_TRUE_PROP,
    "no": result.RESULT_FALSE_PROP,
    "unknown": result.RESULT_UNKNOWN,
    None: result.RESULT_DONE,
}
THREADS = 4


def timeout_within(rlimits: BaseTool2.ResourceLimits) -> float:
    """resync limits the wall time, in which each of its threads spends CPU time. It then has to answer."""
    threads = min(THREADS, rlimits.cpu_cores or THREADS)
    wall = float(min((rlimits.cputime or math.inf) / threads, rlimits.walltime or math.inf))
    return max(wall / 2, min(0.95 * wall, wall - 1))


def answer_in(output: Iterable[str]) -> dict[str, Any] | None:
    """The log mixes the answer with notes on standard error."""
    text = "\n" + "\n".join(output)
    try:
        answer: dict[str, Any] = json.JSONDecoder().raw_decode(text, text.index("\n{") + 1)[0]
    except ValueError:
        return None
    return answer


class Tool(BaseTool2):  # type: ignore[misc]
    def name(self) -> str:
        return "resync"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("resync"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="resync"))

    def cmdline(
        self, executable: str, options: list[str], task: BaseTool2.Task, rlimits: BaseTool2.ResourceLimits
    ) -> list[str]:
        """A number among the task's `arguments` stands for that input file."""
        if "arguments" not in (task.options or {}):
            raise UnsupportedFeatureException("a task of resync needs the option `arguments`")
        words = [
            task.input_files[word] if isinstance(word, int) else word for word in task.options["arguments"]
        ]
        # Without these, resync would stop at its own default limits.
        limits = {"--timeout": f"{timeout_within(rlimits):g}"}
        if rlimits.memory:
            # resync only samples its memory, and a table that grows can double it in between.
            limits["--memory"] = f"{rlimits.memory / 2 / 2**20}M"
        given = {option.partition("=")[0] for option in options}
        flags = (f"{flag}={value}" for flag, value in limits.items() if flag not in given)
        return [executable, "--json", *flags, *options, *words]

    def determine_result(self, run: BaseTool2.Run) -> str:
        answer = answer_in(run.output)
        if answer is None:
            return str(result.RESULT_ERROR)
        if "error" in answer:
            return f"{result.RESULT_ERROR} ({answer['error']['kind']})"
        return str(VERDICTS[answer.get("verdict")])

    def get_value_from_output(self, output: BaseTool2.RunOutput, identifier: str) -> str | None:
        """A field of the answer or of its `stats`. BenchExec's tables take the value for HTML."""
        answer = answer_in(output) or {}
        value = answer.get(identifier, answer.get("stats", {}).get(identifier))
        return None if value is None else html.escape(str(value))
