import math
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES, HEAT, command_json

import bsdec
from bsdec.record import decode, snake_case

# One dimension, which `fd` solves with no engine and no C compiler.
LINE = "param a = 1\nd = 1\nx0 = 0\ngrid { T = 1 }\ndiffusion = 1\ng = a * x^2\n"


@pytest.mark.parametrize("engine", ["native", "wasm"])
def test_hjb_has_the_digits_of_the_command(engine: str, monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    path = EXAMPLES / "hjb.bsde"
    expected = command_json(path, "--set", "lambda=2", "--tol", 1e-2, "--engine", engine, "--threads", 1)
    if engine == "native":
        result = bsdec.solve(path, set={"lambda": 2}, tol=1e-2, threads=1)
    else:
        (tmp_path / "node").symlink_to(bsdec.node.find_node())
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.delenv("CC", raising=False)
        with pytest.warns(bsdec.BsdecWarning, match="no C compiler"):
            result = bsdec.solve(path, set={"lambda": 2}, tol=1e-2, threads=1)
    assert (result.engine, result.y0, result.error) == (engine, expected["y0"], expected["error"])
    assert result.gradient.tolist() == expected["gradient"]
    assert set(result) == {snake_case(name) for name in expected} | {"model"}
    assert result.error_parts[result.spend_on] == max(expected["errorParts"].values())


def test_unknown_fields_pass_through_and_the_problems_names_keep_their_spelling() -> None:
    sent = {"newField": {"z0Error": [[1, 2]]}, "notices": [{"someCode": "a"}], "controls": {"volHigh": [1]}}
    record = decode(sent, Path())
    assert record.new_field.z0_error.shape == (1, 2)
    assert record.notices[0].some_code == "a"
    assert list(record.controls) == ["volHigh"]
    with pytest.raises(AttributeError, match="the fields are new_field, notices, controls"):
        record.newField


@pytest.mark.parametrize("n", [2, 1000])
def test_set_takes_a_matrix(n: int) -> None:
    matrix = np.random.default_rng(1).random((n, n)).T
    text = LINE.replace("a = 1", "A = [[1, 2], [3, 4]]").replace("a * x^2", "A[1, 2] * x^2 + A[2, 1] * x^4")
    result = bsdec.solve(text, set={"A": matrix}, method="fd")
    assert result.y0 == pytest.approx(matrix[0, 1] + 3 * matrix[1, 0], rel=1e-4)


def test_set_takes_numbers_lists_and_expressions() -> None:
    result = bsdec.solve(HEAT, set={"r": "1/4", "d": np.int64(3), "x0": [1, 2, 3.5]}, seed=np.int64(2), threads=1)
    assert result.y0 == pytest.approx(math.exp(-0.25) * (17.25 + 3), rel=1e-3)
    assert result.seed == 2


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"set": {"a": [1, math.nan]}}, r"set\['a'\]\[1\] is nan"),
        ({"set": {"a": [[1], [1, 2]]}}, "rows of one length"),
        ({"set": {"a": 1j}}, "complex"),
        ({"set": {"a": np.ones((2, 2, 2))}}, "not of shape"),
        ({"set": {"b": 1}}, "there is no param `b`"),
        ({"tolerance": 1e-3}, "there is no option `tolerance`"),
        ({"tol": 2}, "tol must be"),
        ({"tol": math.nan}, "not a finite number"),
        ({"model": True, "method": "fd"}, "fd has no model"),
    ],
)
def test_bad_arguments_are_named(arguments: dict, message: str) -> None:
    with pytest.raises(bsdec.UsageError, match=message):
        bsdec.solve(LINE, **arguments)


def test_a_file_name_is_not_taken_for_a_problem() -> None:
    with pytest.raises(bsdec.UsageError, match=r"write Path\('hjb.bsde'\)"):
        bsdec.solve("hjb.bsde")
    with pytest.raises(bsdec.UsageError, match="there is no such file"):
        bsdec.solve(Path("missing.bsde"))


def test_read_looks_beside_a_path_or_in_a_folder(tmp_path: Path) -> None:
    text = LINE.replace("a = 1", 'a = sum(read("a.csv"))')
    (tmp_path / "a.csv").write_text("2\n5\n")
    (tmp_path / "é.bsde").write_text(text)
    assert bsdec.solve(tmp_path / "é.bsde", method="fd").y0 == pytest.approx(7, rel=1e-4)
    assert bsdec.lint(text, folder=tmp_path) == []
    assert "folder=" in bsdec.lint(text)[0].help


def test_errors_carry_the_diagnostics_of_lint() -> None:
    text = HEAT.replace("norm", "nrom")
    with pytest.raises(bsdec.ProblemError, match=r"problem.bsde:8:5") as caught:
        bsdec.solve(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.diagnostics == bsdec.lint(text)
    assert (error.code, error.diagnostics[0].line, error.diagnostics[0].end_column) == ("bad-problem", 8, 9)


def test_warnings_point_at_the_caller() -> None:
    with pytest.warns(bsdec.ProblemWarning, match="unused") as caught:
        bsdec.solve(f"param spare = 1\n{LINE}", method="fd")
    assert os.path.samefile(caught[0].filename, __file__)


def test_an_unreliable_result_warns() -> None:
    # The mean of exp(x²) is infinite.
    with pytest.warns(bsdec.UnreliableWarning, match="unreliable"):
        result = bsdec.solve(LINE.replace("x^2", "exp(0.6 * x^2)"), method="montecarlo", tol=0.1, threads=1)
    assert result.status == "unreliable"
    assert "color" in result._repr_html_()


def test_a_result_shows_its_answer() -> None:
    result = bsdec.solve(f'title = "a < b"\n{LINE}', method="fd")
    assert "u(0, x0) = " in repr(result)
    assert "<strong>u(0, x0) = " in result._repr_html_() and "a &lt; b" in result._repr_html_()


def test_a_sweep_has_a_row_for_each_case_and_outlives_a_failure() -> None:
    with pytest.warns(bsdec.UnreliableWarning, match="2 of 6 cases"):
        table = bsdec.sweep(LINE, vary={"a": np.array([1, 2]), "T": [1, 3, -1]}, method="fd")
    assert table.status.tolist() == ["ok", "ok", "failed"] * 2
    solved = table[table.status == "ok"]
    assert solved.y0.tolist() == pytest.approx((solved.a * solved["T"]).tolist(), rel=1e-4)
    assert "T" in table.message[2] and solved.seconds_total.gt(0).all()
    with pytest.raises(bsdec.UsageError, match="there is no param `b`"):
        bsdec.sweep(LINE, vary={"b": [1, 2]}, method="fd")
