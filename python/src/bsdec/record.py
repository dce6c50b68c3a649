"""The command's JSON as Python values. No field is listed here, so a new one needs no change."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

# The keys under these fields are names from the problem, which keep their spelling.
NAMED_BY_THE_PROBLEM = {"controls", "derivatives", "params"}
# The value of this field is the name of another.
NAMES_A_FIELD = "spendOn"


class Record(Mapping[str, Any]):
    """Fields that can be read as attributes or as keys."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = dict(fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks for attributes before there are any fields.
        fields = vars(self).get("_fields", {})
        if name not in fields:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(fields)}")
        return fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        return f"Record({', '.join(f'{name}={value!r}' for name, value in self.items())})"


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])[A-Z]", lambda capital: f"_{capital[0].lower()}", name)


def is_numeric(value: Any) -> bool:
    """Whether it is a number, or nested lists of numbers that are not empty."""
    if isinstance(value, list):
        return len(value) > 0 and all(is_numeric(each) for each in value)
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def decode(value: Any, folder: Path, field: str = "") -> Any:
    """Objects become records in snake case, and lists of numbers become arrays, as do the array files in `folder`."""
    if isinstance(value, list):
        return np.array(value, dtype=float) if is_numeric(value) else [decode(each, folder) for each in value]
    if not isinstance(value, dict):
        return snake_case(value) if field == NAMES_A_FIELD and value else value
    if "$file" in value:
        array = np.fromfile(folder / value["$file"]).reshape(value["shape"])
        return array == 1 if value.get("boolean") else array
    if field in NAMED_BY_THE_PROBLEM:
        return Record({name: decode(each, folder) for name, each in value.items()})
    return Record({snake_case(name): decode(each, folder, name) for name, each in value.items()})
