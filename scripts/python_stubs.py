#!/usr/bin/env python3
"""Write python/resynchronizer/__init__.pyi from the installed package's table of commands and its schema of answers.

Run it after a change of a command, a flag or a field. It needs ruff.
"""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from resynchronizer import Machine, _native, _results
from resynchronizer._functions import RETURNS
from resynchronizer._table import COMMANDS, COMMON_FLAGS, Command, Flag, Kind, Scope, Takes

Schema = dict[str, Any]

STUB = Path(__file__).resolve().parents[1] / "python/resynchronizer/__init__.pyi"
DEFINITIONS: dict[str, Schema] = json.loads(_native.answer_schema())["$defs"]
# The definitions that each result may be.
RESULTS = {
    "Answer": ["Answer"],
    "Diff": ["Diff"],
    "Classification": ["Classification"],
    "Run": ["OutputsOnInput", "TraceOnInput"],
    "Verification": ["Verification"],
}
SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
# By the name that stands for the value in the help. Any other is a whole number.
TEXTS = {"SECONDS": "float", "T": "float", "SIZE": "str | float", "FILE": "_Path", "DIR": "_Path"}

HEAD = """\
# Written by scripts/python_stubs.py.
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, overload, type_check_only

from typing_extensions import Unpack

from ._errors import Error as Error
from ._machine import Machine as Machine
from ._native import z3_version as z3_version
from ._results import Record, Result
from ._results import Text as Text

__version__: str

@type_check_only
class _Pynini(Protocol):
    def write_to_string(self) -> bytes: ...

@type_check_only
class _Hfst(Protocol):
    def get_alphabet(self) -> object: ...

@type_check_only
class _Pyfoma(Protocol):
    def tokenize_against_alphabet(self, word: str) -> object: ...

_Path: TypeAlias = str | PathLike[str]
_Source: TypeAlias = _Path | bytes | Mapping[str, Any] | Machine | _Pynini | _Hfst | _Pyfoma
"""


def union(types: Iterable[str]) -> str:
    return " | ".join(sorted(dict.fromkeys(types), key=lambda member: member == "None"))


def variants(schema: Schema) -> list[Schema]:
    """The schemas of which `schema` is the union, with references followed."""
    if "$ref" in schema:
        return variants(DEFINITIONS[schema["$ref"].rpartition("/")[2]])
    if parts := schema.get("anyOf") or schema.get("oneOf"):
        return [variant for part in parts for variant in variants(part)]
    return [schema]


class Records:
    """The classes for the objects inside answers. A union of objects is one class, as it is at run time."""

    def __init__(self) -> None:
        self.classes: dict[str, str] = {}

    def types(self, schema: Schema) -> list[str]:
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            if name == "Machine":
                return [name]
            if all("properties" in variant for variant in variants(schema)):
                if name not in self.classes:
                    self.classes[name] = ""
                    self.classes[name] = (
                        f"@type_check_only\nclass _{name}(Record):\n{self.body(variants(schema))}"
                    )
                return [f"_{name}"]
            return self.types(DEFINITIONS[name])
        if parts := schema.get("anyOf") or schema.get("oneOf"):
            if all("const" in part for part in parts):
                return [f"Literal{[part['const'] for part in parts]}"]
            types = [member for part in parts for member in self.types(part)]
            return [member for member in types if "str" not in types or not member.startswith("Literal")]
        if "const" in schema or "enum" in schema:
            return [f"Literal{schema.get('enum') or [schema['const']]}"]
        kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
        return [SCALARS.get(kind) or self.container(kind, schema) for kind in kinds]

    def container(self, kind: str, schema: Schema) -> str:
        if kind == "object":
            values = schema.get("additionalProperties")
            return f"dict[str, {union(self.types(values))}]" if isinstance(values, dict) else "Any"
        items = schema.get("prefixItems") or [schema["items"]]
        return f"list[{union(member for item in items for member in self.types(item))}]"

    def body(self, objects: list[Schema]) -> str:
        lines = []
        for name in sorted({name for member in objects for name in member["properties"]} - {"id"}):
            schemas = [member["properties"][name] for member in objects if name in member["properties"]]
            types = [member for schema in schemas for member in self.types(schema)]
            is_required = all(name in member.get("required", ()) for member in objects)
            lines.append(f"    {name}: {union(types if is_required else [*types, 'None'])}\n")
        for others in (
            member["additionalProperties"] for member in objects if member.get("additionalProperties")
        ):
            lines.append(f"    def __getattr__(self, name: str) -> {union(self.types(others))}: ...\n")
        return "".join(lines)


def flag_type(flag: Flag) -> str:
    return {
        Kind.SWITCH: "bool",
        Kind.TEXT: f"{TEXTS.get(flag.placeholder, 'int')} | None",
        Kind.SYMBOLS: "str | Collection[str] | None",
        Kind.CHOICE: f"Literal{flag.choices} | None",
        Kind.WORD: "str | Sequence[str] | None",
        Kind.OUTPUT: "_Path | Sequence[_Path] | None",
        Kind.MACHINE: "_Source | Collection[str] | None",
    }[flag.kind]


def keywords(command: Command) -> Iterator[str]:
    for name, flag in command.flags.items():
        if flag.scope == Scope.COMMAND:
            yield f"{name}: {flag_type(flag)} = {False if flag.kind == Kind.SWITCH else None}"


def function(name: str, command: Command, returns: str, *more: str) -> str:
    parameters = []
    for operand in command.operands:
        annotation = (
            flag_type(command.flags[operand.name]) if operand.takes == Takes.FLAG else "_Source | None"
        )
        annotation = annotation.removesuffix(" | None")
        if operand.takes == Takes.MACHINES:
            parameters.append(f"*{operand.name}: {annotation}")
        else:
            parameters.append(
                f"{operand.name}: {annotation}" + ("" if operand.is_required else " | None = None")
            )
    named = [*more, *keywords(command)]
    star = ["*"] if named and not any(parameter.startswith("*") for parameter in parameters) else []
    listed = ", ".join([*parameters, *star, *named, "**flags: Unpack[_Flags]"])
    return f'def {name}({listed}) -> {returns}:\n    """{command.about}"""\n'


def overloads(name: str, command: Command) -> str:
    """A command that makes a machine returns text if `to` names a format."""
    returns = RETURNS.get(name, _results.Answer)
    if returns is not Machine or "to" not in command.flags:
        return function(name, command, "tuple[Machine, ...]" if returns is tuple else returns.__name__)
    others = command._replace(flags={key: flag for key, flag in command.flags.items() if key != "to"})
    cases = {"Machine": "to: None = None", "Text": f"to: Literal{command.flags['to'].choices}"}
    return "".join(f"@overload\n{function(name, others, *case)}" for case in cases.items())


def stub() -> str:
    records = Records()
    results = [
        f'class {name}(Result):\n    """{getattr(_results, name).__doc__}"""\n\n'
        + records.body([DEFINITIONS[key] for key in definitions])
        for name, definitions in RESULTS.items()
    ]
    flags = "".join(f"    {name}: {flag_type(flag)}\n" for name, flag in COMMON_FLAGS.items())
    functions = [overloads(name, command) for name, command in COMMANDS.items()]
    assertion = COMMANDS["equiv"]._replace(
        about="Raises AssertionError, with the diff, unless `equiv` says yes"
    )
    parts = [
        HEAD,
        f"@type_check_only\nclass _Flags(TypedDict, total=False):\n{flags}",
        *records.classes.values(),
        *results,
        *functions,
        function("assert_equivalent", assertion, "None", "limit: int | None = None"),
    ]
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(STUB)]
    return subprocess.run(ruff, input="\n".join(parts), stdout=subprocess.PIPE, text=True, check=True).stdout


if __name__ == "__main__":
    STUB.write_text(stub())
