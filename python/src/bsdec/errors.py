"""The exceptions and the warnings."""

import sys
import warnings
from types import FrameType
from typing import Any

from .record import Record


class BsdecError(Exception):
    """Has a stable `code`, a `message`, and often a `help` line with the remedy."""

    def __init__(self, code: str, message: str, help: str | None = None) -> None:
        super().__init__(code, message, help)
        self.code, self.message, self.help = code, message, help

    def __str__(self) -> str:
        return self.message if self.help is None else f"{self.message}\n  help: {self.help}"


class ProblemError(BsdecError):
    """The problem has errors. The message shows them as the command would."""

    diagnostics: list[Record]


class UsageError(BsdecError, ValueError):
    """A bad option or point, a method that does not apply, or a file that cannot be read."""


class BuildError(BsdecError):
    """The engine that was asked for cannot run here."""


class DivergenceError(BsdecError):
    """A value stopped being finite. `statement` names the one to blame, such as "g", if that is known."""

    iteration: int | None = None
    statement: str | None = None


class NodeError(BsdecError):
    """There is no Node.js that can run the command."""


class BsdecWarning(UserWarning):
    """Of every warning of this package. By itself it is a notice, such as of a slower engine."""


class ProblemWarning(BsdecWarning):
    """Lint doubts the problem."""


class UnreliableWarning(BsdecWarning):
    """A value or its error bar cannot be trusted."""


def error_of(fields: Record) -> BsdecError:
    """The exception for an error that the command reported, with all of its fields."""
    kinds = {kind.__name__: kind for kind in BsdecError.__subclasses__()}
    error = kinds.get(fields.name, BsdecError)(fields.code, fields.message, fields.get("help"))
    further: dict[str, Any] = {name: value for name, value in fields.items() if name != "name"}
    vars(error).update(further)
    return error


def warn(message: str, category: type[BsdecWarning]) -> None:
    """Warns at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
