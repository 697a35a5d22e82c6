"""An assertion for test suites."""

from typing import Any

from ._errors import Error
from ._functions import function_of
from ._table import COMMANDS

_equiv, _diff = (function_of(COMMANDS[name]) for name in ("equiv", "diff"))


def assert_equivalent(left: object, right: object, *, limit: int | None = None, **flags: object) -> None:
    """Raises AssertionError unless `equiv` proves the two equivalent. The keywords are those of `equiv`.

    The message lists up to `limit` inputs that differ. Where `diff` cannot, it has the witness of `equiv`.
    A `domain` of which neither machine accepts anything fails too.
    """
    __tracebackhide__ = True
    answer: Any = _equiv(left, right, **flags)
    if answer.verdict == "yes" and not answer._compares_nothing:
        return
    given = {name: value for name, value in flags.items() if value is not None and value is not False}
    if answer.verdict == "no" and given.keys() <= COMMANDS["diff"].flags.keys():
        try:
            listed: Any = _diff(left, right, limit=limit, **given)
            answer = listed if listed.differences else answer
        except Error as error:
            answer.notes.append(f"the differences cannot be listed: {error}")
    raise AssertionError("\n".join([str(answer), *(f"note: {note}" for note in answer.notes)]))
