"""Solves high-dimensional PDEs and BSDEs, with an error bar.

A thin client of the bsdec command: each call runs the command once, and no number is computed here.
"""

from .errors import (
    BsdecError,
    BsdecWarning,
    BuildError,
    DivergenceError,
    NodeError,
    ProblemError,
    ProblemWarning,
    UnreliableWarning,
    UsageError,
)
from .magic import load_ipython_extension, register_if_interactive
from .model import Model, load
from .node import version
from .problems import lint, solve, sweep
from .record import Record
from .result import Result

__all__ = [
    "BsdecError",
    "BsdecWarning",
    "BuildError",
    "DivergenceError",
    "Model",
    "NodeError",
    "ProblemError",
    "ProblemWarning",
    "Record",
    "Result",
    "UnreliableWarning",
    "UsageError",
    "lint",
    "load",
    "load_ipython_extension",
    "solve",
    "sweep",
]
__version__ = version()

register_if_interactive()
