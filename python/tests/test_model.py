import io
import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest
from conftest import HEAT, command

import bsdec


def test_evaluate_gives_the_numbers_of_eval(heat: bsdec.Result, tmp_path: Path) -> None:
    t, x = np.array([0.5, 0.25, 1]), np.array([[1, 0.5], [1.25, 1], [0, 2]])
    heat.model.save(tmp_path / "heat.model")
    np.savetxt(tmp_path / "points.csv", np.column_stack([t, x]), delimiter=",", header="t,x1,x2", comments="")
    printed = command("eval", tmp_path / "heat.model", "--at", tmp_path / "points.csv", "--threads", 1)
    expected = pandas.read_csv(io.StringIO(printed))

    values = bsdec.load(tmp_path / "heat.model").evaluate(t, x, threads=1)
    assert values.u == pytest.approx(expected.u.to_numpy(), rel=1e-7)
    assert values.u == pytest.approx(np.exp(-0.1 * (1 - t)) * ((x**2).sum(axis=1) + 2 * (1 - t)), rel=1e-3)
    assert values.gradient == pytest.approx(expected[["du_dx1", "du_dx2"]].to_numpy(), rel=1e-7)
    assert values.outside.dtype == bool and values.standard_error.shape == (3,)


def test_a_model_pickles_and_warns_of_a_far_point(heat: bsdec.Result) -> None:
    model = pickle.loads(pickle.dumps(heat)).model
    assert (model.d, model.method, model.source) == (2, "guided", HEAT)
    with pytest.warns(bsdec.UnreliableWarning, match="1 of 2 points, the first at index 1"):
        assert model.evaluate(0.5, [[1, 1], [50, 1]], threads=1).outside.tolist() == [False, True]


@pytest.mark.parametrize(
    "t, x, message",
    [
        (0, np.ones((2, 3)), r"\(n, 2\)"),
        ([0, 0.5, 1], np.ones((2, 2)), "x has 2, t has 3"),
        (0, [[1, 1], [1, np.inf]], r"x\[1, 1\] is inf"),
        (2, [1, 1], "t = 2, outside"),
    ],
)
def test_bad_points_are_named(heat: bsdec.Result, t: object, x: object, message: str) -> None:
    with pytest.raises(bsdec.UsageError, match=message):
        heat.model.evaluate(t, x)


def test_a_file_that_is_no_model_is_refused() -> None:
    with pytest.raises(bsdec.UsageError) as caught:
        bsdec.load(__file__)
    assert caught.value.code == "bad-model"


def test_a_model_holds_an_array_that_was_set() -> None:
    x0 = np.linspace(0, 1, 12)
    model = bsdec.solve(HEAT, set={"d": 12, "x0": x0}, model=True, iters=20, engine="wasm", threads=1).model
    values = model.evaluate(0, x0, engine="wasm", threads=1)
    assert values.u[0] == pytest.approx(np.exp(-0.1) * (x0 @ x0 + 12), rel=1e-2)
    assert not values.outside[0]


@pytest.mark.parametrize("summary", [False, True])
def test_paths_are_those_of_the_command(heat: bsdec.Result, tmp_path: Path, summary: bool) -> None:
    heat.model.save(tmp_path / "heat.model")
    words = ["--count", 300, "--seed", 4, "--steps", 8, "--threads", 1, *(["--summary"] if summary else [])]
    expected = pandas.read_csv(io.StringIO(command("paths", tmp_path / "heat.model", *words)))
    table = heat.model.paths(300, summary=summary, seed=4, steps=8, threads=1)
    pandas.testing.assert_frame_equal(table.astype(float), expected.astype(float), rtol=1e-7)
    assert summary or (table.path.dtype, table.ended.dtype) == (int, bool)
