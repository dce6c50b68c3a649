"""A trained model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .bridge import given, numbers, open_call
from .errors import UnreliableWarning, UsageError, warn
from .progress import Progress
from .record import Record

if TYPE_CHECKING:
    import pandas


def table_of(d: int, t: ArrayLike, x: ArrayLike, params: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
    """A row for each point: t, x and the params. One value of any of them serves every point."""
    places = numbers(x, "x")
    if places.ndim < 2:
        places = places.reshape(-1, 1) if d == 1 else places.reshape(1, -1)
    if places.ndim > 2 or places.shape[1] != d:
        raise UsageError("bad-point", f"x must have the shape (n, {d}), since d = {d}, and not {np.shape(x)}")
    columns = {"t": numbers(t, "t"), **{f"params[{name!r}]": numbers(each, name) for name, each in params.items()}}
    counts = {"x": len(places), **{name: each.size for name, each in columns.items()}}
    several = set(counts.values()) - {1}
    if len(several) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise UsageError("bad-point", f"the numbers of points differ: {listed}")
    count = several.pop() if several else 1
    times, *values = (each.reshape(-1, 1) for each in columns.values())
    return np.hstack([np.broadcast_to(each, (count, each.shape[1])) for each in (times, places, *values)])


class Model:
    """A trained network with its problem. It is plain data: there is nothing to close, and it can be pickled."""

    def __init__(self, content: bytes, described: Record) -> None:
        self._content = content
        self.source: str = described.source
        self.method: str = described.method
        self.iters: int = described.iters
        self.d: int = described.d

    def __repr__(self) -> str:
        return f"Model(method={self.method!r}, d={self.d}, iters={self.iters})"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file, which the command reads too."""
        Path(path).write_bytes(self._content)

    def evaluate(
        self,
        t: ArrayLike,
        x: ArrayLike,
        *,
        params: Mapping[str, ArrayLike] | None = None,
        fast: bool = False,
        progress: Progress = True,
        **options: object,
    ) -> Record:
        """`u`, `standard_error`, `z`, `gradient` and the rest, each with a first axis for the n points.

        x is n × d. t and each of a region's `params` is a number, or n numbers. With `fast`, the model of a region is
        read alone. `options` are engine and threads.
        """
        table = table_of(self.d, t, x, params or {})
        with open_call() as call:
            call.model.write_bytes(self._content)
            points = {"points": call.array(table), "params": list(params or {})}
            values: Record = call.run("evaluate", {**points, "options": given({**options, "fast": fast})}, progress)
        outside = np.flatnonzero(values.get("outside", []))
        if outside.size > 0:
            where = f"{outside.size} of {len(table)} points, the first at index {outside[0]}"
            warn(f"the model was not trained near {where}; `outside` marks them", UnreliableWarning)
        doubts = [(index, each[0]) for index, each in enumerate(values.get("warnings") or []) if each]
        if doubts:
            where = f"{len(doubts)} of {len(table)} points have `warnings`"
            warn(f"{where}; at index {doubts[0][0]}, {doubts[0][1].message}", UnreliableWarning)
        return values

    def paths(
        self, count: int | None = None, *, summary: bool = False, progress: Progress = True, **options: object
    ) -> "pandas.DataFrame":
        """The table of `bsdec paths`: a row for each path and time, or with `summary` a row for each time.

        `options` are seed, steps, engine and threads.
        """
        import pandas

        with open_call() as call:
            call.model.write_bytes(self._content)
            answer = call.run("paths", {"options": given({**options, "count": count, "summary": summary})}, progress)
        kinds: dict[str, Any] = {} if summary else {"path": int, "ended": bool}
        return pandas.DataFrame(answer.rows, columns=answer.headings).astype(kinds)


def load(path: str | os.PathLike[str]) -> Model:
    """Opens a model file."""
    with open_call() as call:
        described = call.run("load", {"path": os.path.abspath(path)})
    return Model(Path(path).read_bytes(), described)
