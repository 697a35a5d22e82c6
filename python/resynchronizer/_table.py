"""The commands and flags, read from the table that the command line is built from."""

import json
import keyword
from enum import Enum
from typing import Any, NamedTuple

from . import _native


class Kind(Enum):
    """What a flag takes."""

    SWITCH = "switch"
    TEXT = "text"
    SYMBOLS = "symbols"
    CHOICE = "choice"
    WORD = "word"
    OUTPUT = "output"
    MACHINE = "machine"


class Scope(Enum):
    EVERYWHERE = "everywhere"
    READING = "reading"
    COMMAND = "command"
    OPERAND = "operand"


class Takes(Enum):
    """What an operand is: one machine, several, or the value of the flag with its name."""

    MACHINE = "machine"
    MACHINES = "machines"
    FLAG = "flag"


class Flag(NamedTuple):
    name: str
    help: str
    scope: Scope
    kind: Kind
    placeholder: str
    choices: list[str]


class Operand(NamedTuple):
    name: str
    help: str
    is_required: bool
    takes: Takes


class Command(NamedTuple):
    name: str
    about: str
    after_help: str
    operands: list[Operand]
    flags: dict[str, Flag]
    """By their names in Python."""


def identifier(name: str) -> str:
    """`oca bounded` is `oca_bounded`, `up-to` is `up_to`, and `from` is `from_`."""
    name = name.replace(" ", "_").replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def _command(row: dict[str, Any]) -> Command:
    operands = [Operand(**entry | {"takes": Takes(entry["takes"])}) for entry in row["operands"]]
    flags = [
        Flag(**entry | {"scope": Scope(entry["scope"]), "kind": Kind(entry["kind"])})
        for entry in row["flags"]
    ]
    flags.sort(key=lambda flag: flag.scope != Scope.COMMAND)
    # An answer is both prose and JSON, so that flag has no use.
    by_name = {identifier(flag.name): flag for flag in flags if flag.name != "json"}
    return Command(row["name"], row["about"], row["after_help"], operands, by_name)


COMMANDS = {identifier(row["name"]): _command(row) for row in json.loads(_native.commands())}
COMMON_FLAGS = {
    name: flag
    for name, flag in COMMANDS["convert"].flags.items()
    if flag.scope in (Scope.EVERYWHERE, Scope.READING)
}
