"""One call of the command. The request and the arrays are files in a temporary folder, and events are lines."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import BsdecError, BsdecWarning, ProblemWarning, UsageError, error_of, warn
from .node import command
from .progress import Display, Progress
from .record import decode

# A solve notices a signal within 25 ms or one iteration, and then removes its own files. After this long it is killed.
STOP_SECONDS = 1.0


def plain(value: object) -> object:
    """For options that JSON does not know, such as `seed=np.int64(3)`."""
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    raise UsageError("bad-option", f"an option cannot be a {type(value).__name__}, as {value!r} is")


def stop(process: "subprocess.Popen[bytes]") -> None:
    """Ends the command, and the C compiler that it may have started."""
    if process.poll() is not None:
        return
    if os.name != "posix":
        process.kill()
        return
    try:
        os.killpg(process.pid, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(STOP_SECONDS)
    finally:
        # macOS refuses to signal a group whose processes have all ended.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Call:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.model = folder / "model"
        self.arrays = 0

    def array(self, values: NDArray[np.float64]) -> dict[str, object]:
        """Writes an array, and gives what stands for it in the request."""
        self.arrays += 1
        name = f"array-{self.arrays}"
        values.tofile(self.folder / name)
        return {"$file": name, "shape": values.shape}

    def run(self, operation: str, request: Mapping[str, object], progress: Progress = False) -> Any:
        try:
            text = json.dumps({"operation": operation, **request}, default=plain, allow_nan=False)
        except UsageError:
            raise
        except ValueError:
            raise UsageError("bad-option", f"an option is not a finite number: {request.get('options')}") from None
        (self.folder / "request.json").write_text(text, encoding="utf-8")
        display = Display()
        try:
            events = self.events(display if progress is True else progress)
        finally:
            display.clear()
        for event, category in (("warning", ProblemWarning), ("notice", BsdecWarning)):
            for message in dict.fromkeys(events.get(event, [])):
                warn(message, category)
        if "error" in events:
            raise error_of(events["error"][0])
        return events["answer"][0]

    def events(self, progress: Progress) -> dict[str, list[Any]]:
        """Runs the command to its end, and gives what it sent, by kind."""
        events: dict[str, list[Any]] = {}
        log = self.folder / "stderr"
        words = [*command(), "bridge", str(self.folder)]
        # The command stops when its standard input closes. In a session of its own, it gets no signal but ours.
        with log.open("wb") as stderr, subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr, start_new_session=True
        ) as process:
            try:
                for line in process.stdout or []:
                    sent = json.loads(line)
                    value = decode(sent["value"], self.folder)
                    if sent["event"] != "progress":
                        events.setdefault(sent["event"], []).append(value)
                    elif callable(progress):
                        progress(value)
                process.wait()
            finally:
                stop(process)
        if "answer" not in events and "error" not in events:
            code = process.returncode
            end = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with code {code}"
            printed = log.read_text(encoding="utf-8", errors="replace").strip()
            raise BsdecError("no-answer", f"the command {end} before it answered\n{printed}".strip())
        return events


@contextlib.contextmanager
def open_call() -> Iterator[Call]:
    with tempfile.TemporaryDirectory(prefix="bsdec-") as folder:
        yield Call(Path(folder))


def given(options: Mapping[str, object]) -> dict[str, object]:
    """Without those that are None, which are left to the problem's own settings."""
    return {name: value for name, value in options.items() if value is not None}


def numbers(value: object, name: str) -> NDArray[np.float64]:
    """As an array of finite float64, or an error that names the entry at fault."""
    try:
        if np.iscomplexobj(np.asarray(value)):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise UsageError("bad-option", f"{name} must be real numbers in rows of one length: {error}") from None
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(value.mask, np.nan, array)
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0].tolist()) if array.ndim else ()
        entry = f"{name}{list(place)}" if place else name
        raise UsageError("bad-option", f"{entry} is {array[place]}, which is not a finite number")
    return array
