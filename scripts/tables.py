"""Markdown tables in which names stay text."""

import re
from collections.abc import Sequence

# An underscore inside a word means nothing to Markdown.
MARKUP = re.compile(r"[\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_])")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Columns of numbers are set flush right."""

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(MARKUP.sub(r"\\\g<0>", printable(cell)) for cell in cells) + " |\n"

    columns = ([row[index] for row in rows] for index in range(len(headings)))
    rules = ("--:" if any(re.fullmatch(r"[\d,.]+", cell) for cell in cells) else "---" for cells in columns)
    return line(headings) + f"|{'|'.join(rules)}|\n" + "".join(map(line, rows))
