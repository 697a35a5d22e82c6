"""The one exception of the package."""

import json

from . import _native


class Error(Exception):
    """A request that cannot be carried out. The attributes are the fields of the command's `error` object."""

    __module__ = "resynchronizer"

    kind: str
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    input: list[str] | None = None
    cause: str | None = None

    def __init__(self, message: str, kind: str = "usage") -> None:
        super().__init__(message)
        self.message, self.kind = message, kind


def error_of(failure: _native.Failure) -> Error:
    text, fields = failure.args
    error = Error(text)
    vars(error).update(json.loads(fields))
    return error
