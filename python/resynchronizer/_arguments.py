"""From the values that a caller gives, to the machines and flags of a request."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet

from . import _native, _toolkits
from ._errors import Error
from ._table import Flag, Kind, Scope

Setting = tuple[str, str | _native.Operand | None]


class Loaded:
    """What `Machine` is to this module."""

    _handle: _native.Handle


def path_of(source: object) -> str | None:
    """A string is a path, unless it has a line break or starts like JSON."""
    if isinstance(source, os.PathLike):
        return os.fsdecode(source)
    is_path = isinstance(source, str) and "\n" not in source and not re.match(r'\s*\{\s*"', source)
    return str(source) if is_path else None


def operand_of(source: object, name: str) -> _native.Operand:
    """Messages call it `name`, unless it has one of its own."""
    if isinstance(source, Loaded):
        return _native.Operand.loaded(source._handle)
    if (path := path_of(source)) is not None:
        return _native.Operand.file(path)
    if isinstance(source, Mapping):
        source = json.dumps(dict(source))
    if isinstance(source, str):
        source = source.encode()
    if isinstance(source, bytes | bytearray | memoryview):
        return _native.Operand.content(name, bytes(source), False)
    if operand := _toolkits.operand_of(source, name):
        return operand
    raise TypeError(
        f"{name} must be a path, text, bytes, a dict, a Machine, or a transducer of Pynini, HFST or pyfoma, "
        f"not {type(source).__name__}"
    )


def settings_of(
    flags: Mapping[str, Flag], values: Mapping[str, object], machines: Iterable[object]
) -> list[Setting]:
    """`None` and `False` leave a flag out."""
    given = {name: value for name, value in values.items() if value is not None and value is not False}
    if any(isinstance(source, Loaded) for source in (*machines, *given.values())):
        for name in given:
            if flags[name].scope == Scope.READING and name != "labels":
                raise Error(f"a Machine has been read already; give `{name}` to Machine() instead")
    return [
        (flags[name].name, text) for name, value in given.items() for text in _texts(flags[name], name, value)
    ]


def _texts(flag: Flag, name: str, value: object) -> list[str | _native.Operand | None]:
    items = list(value) if isinstance(value, list | tuple | AbstractSet) else None
    match flag.kind:
        case Kind.MACHINE if items is not None:
            return [_native.Operand.words(f"`{name}`", items)]
        case Kind.MACHINE:
            return [operand_of(value, f"`{name}`")]
        case Kind.WORD if items is not None:
            return [json.dumps([_text(name, item) for item in items])]
        case Kind.SYMBOLS | Kind.OUTPUT if items is not None:
            return [_text(name, item) for item in items]
        case _:
            return [None if value is True else _text(name, value)]


def _text(name: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "__float__"):
        return str(value)
    raise TypeError(f"{name} cannot be {type(value).__name__}")
