"""Shows the progress of long work: in place in a notebook or a terminal, and as a few lines in a log."""

import html
import sys
import time
from collections.abc import Callable
from typing import Any

from .record import Record

# True shows progress, False hides it, and a function gets each report in its place.
Progress = bool | Callable[[Record], object]

# Work that ends within this many seconds shows nothing, so that an optimiser's loop of short solves stays silent.
QUIET_SECONDS = 2.0
# A log gets a line this often, as the command's does when nothing changes.
LOG_SECONDS = 30.0


def ipython() -> Any:
    """The running IPython shell, or None. It never imports IPython, which would take half a second."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def line_of(report: Record) -> str:
    words = [f"{name} {report[name]}/{report[name + 's']}" for name in ("case", "run") if report.get(name + "s", 1) > 1]
    words.append(f"{'training' if report.phase == 'train' else 'estimating'} {report.done}/{report.total}")
    if isinstance(report.get("loss"), float):
        words.append(f"loss {report.loss:.3g}")
    return "  ".join(words)


class Display:
    def __init__(self) -> None:
        self.due = time.monotonic() + QUIET_SECONDS
        self.handle: Any = None
        self.width = 0

    def __call__(self, report: Record) -> None:
        if time.monotonic() < self.due:
            return
        line = line_of(report)
        if hasattr(ipython(), "kernel"):
            bar = f'<progress value="{report.done}" max="{report.total}"></progress> {html.escape(line)}'
            self.show({"text/html": bar, "text/plain": line})
        elif sys.stderr.isatty():
            self.width = max(self.width, len(line))
            print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)
        else:
            print(f"bsdec: {line}", file=sys.stderr, flush=True)
            self.due = time.monotonic() + LOG_SECONDS

    def show(self, formats: dict[str, str]) -> None:
        from IPython.display import display

        if self.handle is None:
            self.handle = display(formats, raw=True, display_id=True)
        else:
            self.handle.update(formats, raw=True)

    def clear(self) -> None:
        if self.handle is not None:
            self.show({"text/html": "", "text/plain": ""})
        if self.width > 0:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
