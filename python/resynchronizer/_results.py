"""What the functions return, apart from machines."""

import functools
import html
import json
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._errors import Error
from ._machine import Machine


class Declared(NamedTuple):
    """Names of fields, from the schema of answers."""

    all: set[str]
    maps: set[str]
    """Those whose keys are data, such as the names of states."""


def _objects(node: object) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _objects(child)


@functools.cache
def _declared() -> Declared:
    objects = _objects(json.loads(_native.answer_schema()))
    fields = [field for node in objects for field in node.get("properties", {}).items()]
    maps = {name for name, field in fields if isinstance(field, dict) and field.get("additionalProperties")}
    return Declared({name for name, _ in fields}, maps)


def _wrapped(value: object, name: str = "") -> object:
    if isinstance(value, list):
        return [_wrapped(item) for item in value]
    if isinstance(value, dict) and name in _declared().maps:
        return {key: _wrapped(item) for key, item in value.items()}
    return Record(value) if isinstance(value, dict) else value


class Record:
    """An object of the JSON answer, with its fields as attributes. A field that the JSON leaves out is None."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if not name.startswith("_") and (name in self._fields or name in _declared().all):
                return vars(self).setdefault(name, _wrapped(self._fields.get(name), name))
            raise AttributeError(f"an answer has no field {name!r}")

    def to_dict(self) -> dict[str, Any]:
        """The object as the command prints it with --json."""
        fields: dict[str, Any] = json.loads(json.dumps(self._fields, default=Machine.to_dict))
        return fields

    def __dir__(self) -> list[str]:
        return [*self._fields, "to_dict"]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self._fields == other._fields

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name)!r}" for name in self._fields if name != "stats")
        return f"{type(self).__name__}({', '.join(fields)})"


class Result(Record):
    """A whole answer. `str` gives the sentences that the command prints."""

    _compares_nothing = False

    def __init__(
        self, fields: dict[str, Any], text: str, page: Callable[[], str | None] | None = None
    ) -> None:
        super().__init__(fields)
        self._text, self._page = text, page

    def __getstate__(self) -> dict[str, object]:
        """Another process gets it without its pictures, which need the machines."""
        return vars(self) | {"_page": None}

    def __bool__(self) -> bool:
        """False for no. An unknown raises, since `if` would take it for a yes or a no."""
        verdict = self._fields.get("verdict")
        if verdict == "unknown":
            error = Error(f"the verdict is unknown: {self._fields.get('reason')}", "exhausted")
            error.cause = self._fields.get("cause")
            raise error
        return verdict != "no"

    def __str__(self) -> str:
        return self._text.rstrip("\n").replace("--limit lists more", "a larger `limit` lists more")

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>note: {html.escape(note)}</p>" for note in self._fields["notes"])
        try:
            page = self._page() if self._page else None
        except Error:
            page = None
        if page is None:
            return f"<pre>{html.escape(str(self))}</pre>{notes}"
        # Nested under a class, the style of the page leaves the rest of the notebook alone.
        style = page.partition("<style>")[2].partition("</style>")[0]
        body = page.partition("<body>")[2].rpartition("</body>")[0]
        return f'<div class="resync"><style>.resync {{{style}}}</style>{body}{notes}</div>'


class Answer(Result):
    """The answer to a question of yes or no."""


class Diff(Result):
    """The inputs on which two transducers differ."""


class Classification(Result):
    """The properties of a machine."""


class Run(Result):
    """What a machine does on one word."""


class Verification(Result):
    """What the checker finds of a certificate."""


class Text(str):
    """A machine in some format, or a picture. A notebook shows SVG as the picture."""

    @property
    def text(self) -> str:
        """The field that the JSON answer has."""
        return str(self)

    def _repr_svg_(self) -> str | None:
        return str(self) if self.startswith("<svg") else None
