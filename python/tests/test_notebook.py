from pathlib import Path

import nbformat
import pytest
from conftest import ROOT
from ipykernel.kernelspec import install
from nbclient import NotebookClient

from bsdec.magic import FIRST_LINE


@pytest.mark.parametrize(
    "line, parts",
    [
        ("", ("", "")),
        ("call", ("call", "")),
        ("call tol=1e-3", ("call", "tol=1e-3")),
        ("call, tol=1e-3", ("call", " tol=1e-3")),
        ("tol = 1e-3, seed=2", ("", "tol = 1e-3, seed=2")),
    ],
)
def test_the_first_line_of_a_cell(line: str, parts: tuple[str, str]) -> None:
    assert FIRST_LINE.findall(line)[0] == parts


def test_the_notebook_runs_from_top_to_bottom(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # The system's kernel may belong to another Python.
    install(prefix=str(tmp_path))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "share" / "jupyter"))
    notebook = nbformat.read(ROOT / "python" / "tour.ipynb", as_version=4)
    checks = """
        from scipy.stats import norm
        vol, rate = fitted, 0.06
        d1 = (rate + vol**2 / 2) / vol
        # The hedge of a call always borrows, so its price is Black and Scholes's at the rate of borrowing.
        assert abs(100 * (norm.cdf(d1) - np.exp(-rate) * norm.cdf(d1 - vol)) - quote) < 0.02
    """
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert any("<strong>u(0, x0) = " in data.get("text/html", "") for data in shown)
    assert any("image/png" in data for data in shown)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
