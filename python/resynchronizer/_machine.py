"""Machines that have been read, or made by a command."""

import json
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import Loaded, operand_of, path_of, settings_of
from ._errors import Error, error_of
from ._table import COMMON_FLAGS

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import _Flags, _Source


class Machine(Loaded):
    """A transducer, a resynchronizer or a machine with counters, read once for any number of calls.

    `source` is whatever the functions take as a machine, and the keywords are the flags for reading and the limits.
    Messages call it `name`, unless it comes from a file. It never changes, and threads may share it.
    """

    __module__ = "resynchronizer"

    notes: list[str]
    """What its reader, or the command that made it, wants a person to know."""

    def __init__(self, source: "_Source", *, name: str | None = None, **flags: "Unpack[_Flags]") -> None:
        if unknown := flags.keys() - COMMON_FLAGS.keys():
            raise TypeError(f"Machine() got an unexpected keyword argument {min(unknown)!r}")
        keeps_name = name is not None or isinstance(source, Loaded) or path_of(source) is not None
        operand, settings = operand_of(source, name or "source"), settings_of(COMMON_FLAGS, flags, [source])
        try:
            self._handle = _native.load(operand, keeps_name, settings)
        except _native.Failure as failure:
            raise error_of(failure) from None
        self.notes = self._handle.notes

    @property
    def kind(self) -> str:
        """As in JSON, such as `transducer` or `delay-resynchronizer`."""
        return self._handle.kind

    def to_dict(self) -> dict[str, Any]:
        """Its JSON form, with its weights."""
        fields: dict[str, Any] = json.loads(self._written("json"))
        return fields

    def __str__(self) -> str:
        return self._written("text")

    def __repr__(self) -> str:
        return f"<resynchronizer.Machine of kind {self.kind}>"

    def _repr_svg_(self) -> str | None:
        try:
            return self._printed("draw", ("timeout", "3"))
        except Error:
            # It is too large to draw, or is a mere bound.
            return None

    def _written(self, notation: str) -> str:
        return self._printed("convert", ("to", notation), *[("weights", None)] * self._handle.has_weights)

    def _printed(self, command: str, *flags: tuple[str, str | None]) -> str:
        try:
            return _native.ask(command, [_native.Operand.loaded(self._handle)], flags).text
        except _native.Failure as failure:
            raise error_of(failure) from None


def machine_of(handle: _native.Handle, notes: list[str]) -> Machine:
    machine = Machine.__new__(Machine)
    machine._handle, machine.notes = handle, notes
    return machine
