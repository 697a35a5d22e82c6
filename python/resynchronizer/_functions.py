"""A function for each command of the table."""

import inspect
import json
import warnings
from collections.abc import Callable
from inspect import Parameter

from . import _native
from ._arguments import operand_of, settings_of
from ._errors import error_of
from ._machine import Machine, machine_of
from ._results import Answer, Classification, Diff, Result, Run, Text, Verification
from ._table import Command, Kind, Scope, Takes, identifier

RETURNS: dict[str, type] = {
    "diff": Diff,
    "classify": Classification,
    "run": Run,
    "verify": Verification,
    "convert": Text,
    "draw": Text,
    "reduce": tuple,
    **dict.fromkeys(["apply", "translate", "compose", "invert", "project"], Machine),
}
"""Any other command returns an `Answer`."""


def signature_of(command: Command) -> inspect.Signature:
    operands = [
        Parameter(
            operand.name,
            Parameter.VAR_POSITIONAL if operand.takes == Takes.MACHINES else Parameter.POSITIONAL_OR_KEYWORD,
            default=Parameter.empty if operand.is_required or operand.takes == Takes.MACHINES else None,
        )
        for operand in command.operands
    ]
    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=False if flag.kind == Kind.SWITCH else None)
        for name, flag in command.flags.items()
        if flag.scope != Scope.OPERAND
    ]
    return inspect.Signature(operands + flags)


def function_of(command: Command) -> Callable[..., object]:
    name, signature = identifier(command.name), signature_of(command)
    returns = RETURNS.get(name, Answer)

    def function(*operands: object, **keywords: object) -> object:
        try:
            values = dict(signature.bind(*operands, **keywords).arguments)
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        sources: dict[str, object] = {}
        for operand in command.operands:
            if operand.takes == Takes.MACHINES:
                sources |= {
                    f"{operand.name}[{i}]": item for i, item in enumerate(values.pop(operand.name, ()))
                }
            elif operand.takes == Takes.MACHINE:
                source = values.pop(operand.name, None)
                sources |= {operand.name: source} if operand.is_required or source is not None else {}
        machines = [operand_of(source, place) for place, source in sources.items()]
        try:
            reply = _native.ask(command.name, machines, settings_of(command.flags, values, sources.values()))
        except _native.Failure as failure:
            return _unknown(failure, returns)
        return _value_of(reply, returns)

    helps = [(operand.name, operand.help) for operand in command.operands]
    helps += [(key, flag.help) for key, flag in command.flags.items() if flag.scope != Scope.OPERAND]
    function.__doc__ = f"{command.about}\n\n" + "".join(f"{key}: {text}\n" for key, text in helps)
    function.__name__, function.__qualname__, function.__module__ = name, name, "resynchronizer"
    vars(function)["__signature__"] = signature
    return function


def _value_of(reply: _native.Reply, returns: type) -> object:
    if issubclass(returns, Result) and (answer := reply.answer) is not None:
        machines = {field: machine_of(handle, []) for field, handle in reply.machines}
        result = returns(json.loads(answer) | machines, reply.text, reply.page)
        if reply.unaccepted:
            note, result._compares_nothing = reply.unaccepted
            warnings.warn(note, stacklevel=3)
        return result
    made = tuple(machine_of(handle, reply.notes) for _, handle in reply.machines)
    return Text(reply.text) if not made else made if returns is tuple else made[0]


def _unknown(failure: _native.Failure, returns: type) -> Result:
    """A limit that ends the work is an unknown, where the result can have a verdict. All else is raised."""
    error = error_of(failure)
    if error.kind != "exhausted" or not issubclass(returns, Result):
        raise error from None
    fields: dict[str, object] = {
        "verdict": "unknown",
        "reason": str(error),
        "cause": error.cause,
        "notes": [],
    }
    return returns(fields, f"Unknown: {error}.")
