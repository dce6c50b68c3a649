"""`npm run bench:python [MODEL]`: what a call from Python costs, beside the command.

MODEL is a model of examples/put-region.bsde. Without it, one is trained first.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import bsdec
from bsdec.node import command

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
POINTS = 1_000_000


def run(*words: object) -> None:
    subprocess.run([*command(), *map(str, words), "--threads", "1", "--quiet"], check=True, stdout=subprocess.DEVNULL)


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """Of the clock, and of the CPU in this process and its children."""
    clock, cpu = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - clock, sum(os.times()[:4]) - cpu


def compare(name: str, rounds: int, by_command: Callable[[], object], by_python: Callable[[], object]) -> None:
    """The two take turns, so that a busy machine slows both alike. Each figure is a median."""
    pairs = [(seconds(by_command), seconds(by_python)) for _ in range(rounds)]
    cells = [f"{statistics.median(pair[side][kind] for pair in pairs):.2f} s" for kind in (0, 1) for side in (0, 1)]
    print(f"| {name} | {' | '.join(cells)} |")


print("| work | command | Python | command, CPU | Python, CPU |\n|---|---|---|---|---|")
call = EXAMPLES / "call.bsde"
run(call)
compare("solve `call`", 7, lambda: run(call, "--json"), lambda: bsdec.solve(call, threads=1))

with tempfile.TemporaryDirectory() as folder:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(folder, "put.model")
    if len(sys.argv) == 1:
        run(EXAMPLES / "put-region.bsde", "--tol", 0.02, "--save", path)
    model = bsdec.load(path)
    t, x, vol, strike = np.random.default_rng(1).uniform([0, 9, 0.1, 10], [1, 10, 0.6, 12], (POINTS, 4)).T
    points = Path(folder, "points.csv")
    np.savetxt(points, np.column_stack([t, x, vol, strike]), "%.8g", ",", header="t,x1,vol,K", comments="")
    model.evaluate(0, 9.5, params={"vol": 0.3, "K": 11}, fast=True, threads=1)
    compare(
        "a million points of `put-region`, fast",
        1,
        lambda: run("eval", path, "--at", points, "--fast"),
        lambda: model.evaluate(t, x, params={"vol": vol, "K": strike}, fast=True, threads=1, progress=False),
    )
