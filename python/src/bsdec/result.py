"""The result of a solve, and how it is shown."""

import html
import re
from typing import Any

from .record import Record

ANSWER_OR_WARNING = re.compile(r"^(u\S*\([0T], x0\).*|warning\[.*?\])", re.MULTILINE)


class Result(Record):
    """The fields of the command's JSON in snake case, and `model`. It prints as the command prints it."""

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        super().__init__(fields)
        self._text = text

    def __repr__(self) -> str:
        return self._text

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self._text)

    def _repr_html_(self) -> str:
        colour = "" if self.status == "ok" else ' style="color: #d55e00"'
        marked = ANSWER_OR_WARNING.sub(rf"<strong{colour}>\g<0></strong>", html.escape(self._text))
        return f"<pre>{marked}</pre>"


def columns_of(record: Record, prefix: str = "") -> dict[str, Any]:
    """The fields as cells of a table, those of an inner record as `outer_inner`. Lists of records are left out."""
    cells: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, Record):
            cells.update(columns_of(value, f"{prefix}{name}_"))
        elif not isinstance(value, list):
            cells[prefix + name] = value
    return cells
