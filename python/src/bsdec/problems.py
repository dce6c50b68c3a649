"""What can be done with a problem: solve, sweep and lint."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .bridge import Call, given, numbers, open_call
from .errors import UnreliableWarning, UsageError, warn
from .model import Model
from .progress import Progress
from .record import Record
from .result import Result, columns_of

if TYPE_CHECKING:
    import pandas

# A str is the text of a problem, and a path is its file.
Source = str | os.PathLike[str]
Folder = str | os.PathLike[str] | None
# New values for params, d, T, N or x0. A str is an expression of the language.
Assignments = Mapping[str, ArrayLike | str]

# An array of up to this many numbers is written out, so that a message can show it on one line.
WRITTEN_OUT = 9


def assignment(call: Call, name: str, value: ArrayLike | str) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value == math.inf:
        return "inf"
    array = numbers(value, f"set[{name!r}]")
    if array.ndim > 2 or array.size == 0:
        message = f"set[{name!r}] must be a number, a vector or a matrix, not of shape {array.shape}"
        raise UsageError("bad-option", message)
    if array.ndim == 0:
        return repr(float(array)).removesuffix(".0")
    return str(array.tolist()) if array.size <= WRITTEN_OUT else call.array(array)


def assignments(call: Call, values: Assignments | None) -> dict[str, object]:
    return {name: assignment(call, name, value) for name, value in (values or {}).items()}


def request_of(call: Call, source: Source, set: Assignments | None, folder: Folder) -> dict[str, object]:
    if isinstance(source, os.PathLike):
        path = Path(source)
        # The command would take "-" for its standard input.
        fields = {"name": "./-" if str(path) == "-" else str(path), "folder": str(path.parent)}
    elif not isinstance(source, str):
        raise UsageError("bad-option", f"a problem is a str or a Path, not a {type(source).__name__}")
    elif source.endswith(".bsde") and "\n" not in source and "=" not in source:
        raise UsageError("bad-option", "a str is the text of a problem", f"For a file, write Path({source!r}).")
    else:
        fields = {"text": source, "name": "problem.bsde"}
    if folder is not None:
        fields["folder"] = os.fspath(folder)
    return {**fields, "set": assignments(call, set)}


def options_of(wrt: str | Sequence[str] | None, options: Mapping[str, object]) -> dict[str, object]:
    return given({**options, "wrt": wrt.split(",") if isinstance(wrt, str) else wrt and list(wrt)})


def solve(
    source: Source,
    *,
    set: Assignments | None = None,
    folder: Folder = None,
    wrt: str | Sequence[str] | None = None,
    model: bool = False,
    progress: Progress = True,
    **options: object,
) -> Result:
    """Solves a problem, given as text or as a Path.

    `options` are the command's flags: method, tol, iters, batch, rate, seed, runs, engine and threads. `read` finds its
    files in `folder`, or beside the Path. With `model=True`, the result's `model` is the trained model.
    """
    with open_call() as call:
        request = {**request_of(call, source, set, folder), "options": options_of(wrt, options), "model": model}
        answer = call.run("solve", request, progress)
        trained = Model(call.model.read_bytes(), answer.model) if model else None
    result = Result({**answer.result, "model": trained}, answer.text)
    if result.status != "ok":
        warn(" ".join(["the result is unreliable:", *(each.message for each in result.warnings)]), UnreliableWarning)
    return result


def row_of(case: Mapping[str, object], outcome: Record) -> dict[str, Any]:
    if "failure" in outcome:
        own = {"y0": math.nan, "error": math.nan, "status": "failed", "message": outcome.failure.message}
    else:
        result = outcome.result
        first = {"y0": result.y0, "error": result.error, "status": result.status}
        own = {**first, **columns_of(result), "message": " ".join(each.message for each in result.warnings)}
    return {**{f"param_{name}" if name in own else name: value for name, value in case.items()}, **own}


def sweep(
    source: Source,
    *,
    vary: Mapping[str, Iterable[ArrayLike | str]],
    set: Assignments | None = None,
    folder: Folder = None,
    wrt: str | Sequence[str] | None = None,
    progress: Progress = True,
    **options: object,
) -> "pandas.DataFrame":
    """Solves every combination of the values in `vary`, and gives a row for each. The last name changes fastest.

    A case that fails has the status "failed" and a message, and does not stop the others.
    """
    import pandas

    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise UsageError("bad-vary", f"vary[{name!r}] must be a list of values, not {values!r}")
        if name in (set or {}):
            raise UsageError("bad-vary", f"{name} is given to both set and vary", "Drop one.")
    lists = [list(values) for values in vary.values()]
    with open_call() as call:
        # Each array is written once, however many cases it is in.
        written = [[assignment(call, name, each) for each in values] for name, values in zip(vary, lists)]
        request = request_of(call, source, set, folder)
        request["options"] = options_of(wrt, options)
        request["cases"] = [dict(zip(vary, case)) for case in itertools.product(*written)]
        outcomes = call.run("sweep", request, progress)
    rows = [row_of(dict(zip(vary, case)), outcome) for case, outcome in zip(itertools.product(*lists), outcomes)]
    doubtful = sum(row["status"] != "ok" for row in rows)
    if doubtful > 0:
        warn(f"{doubtful} of {len(rows)} cases failed or are unreliable; see the column message", UnreliableWarning)
    return pandas.DataFrame(rows)


def lint(source: Source, *, set: Assignments | None = None, folder: Folder = None) -> list[Record]:
    """Every error and warning in a problem, as the records of `bsdec lint --format json`."""
    with open_call() as call:
        return list(call.run("lint", request_of(call, source, set, folder)))
