"""The tests import whichever bsdec is installed, or that of PYTHONPATH, and compare it with dist/bsdec.js."""

import json
import subprocess
from pathlib import Path
from typing import Any

import pytest

import bsdec

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"

# u = exp(−r (T − t)) (|x|² + d (T − t)).
HEAT = """
param r = 0.1
d = 2
x0 = 1
grid { T = 1 }
diffusion = 1
f = -r * y
g = norm(x)^2
"""


def command(*words: object) -> str:
    line = ["node", ROOT / "dist" / "bsdec.js", *words, "--quiet"]
    return subprocess.run([str(word) for word in line], check=True, capture_output=True, text=True).stdout


def command_json(*words: object) -> Any:
    return json.loads(command(*words, "--json"))


@pytest.fixture(scope="session")
def heat() -> bsdec.Result:
    return bsdec.solve(HEAT, model=True, iters=150, threads=1)
