import itertools
import pickle
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ import build as b
from support import assert_close, example, parse

TURN = "param a = 0\nparam w = [0]\nvar q\nRy(a + w[0])[q]"


def turned(angle):
    return {0: np.cos(angle / 2) ** 2, 1: np.sin(angle / 2) ** 2}


class Courier(Executor):
    """Works at once, on a pickled copy of each task, and counts the bytes."""

    sent = tasks = 0

    def submit(self, *task):
        data = pickle.dumps(task)
        self.sent, self.tasks = self.sent + len(data), self.tasks + 1
        function, *arguments = pickle.loads(data)
        (future := Future()).set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


def test_points_come_in_order_whatever_runs_them():
    program, grid = example("hadamard_walk"), {"steps": [9, 1, 4, 0]}
    expected = [
        ({"steps": n}, qg.simulate(program.with_params(steps=n)).probabilities("p"))
        for n in grid["steps"]
    ]
    with ThreadPoolExecutor(3) as threads:
        for executor in (None, threads, Courier()):
            assert qg.sweep(program, grid, measure=["p"], executor=executor) == expected
    assert qg.sweep(program, {"steps": []}) == []


def test_a_grid_is_averaged_over_its_draws():
    draws = np.array([[0.5], [1.0], [2.5]])
    results = qg.sweep(parse(TURN), {"a": [0, 1], "w": draws})
    assert [(p["a"], p["w"][0]) for p, _ in results] == [*itertools.product([0, 1], draws[:, 0])]
    for a, (params, mean) in enumerate(results.averaged("w")):
        assert params == {"a": a}
        assert mean[1] == pytest.approx(np.mean(np.sin((a + draws) / 2) ** 2))
    assert qg.sweep(parse(TURN), {"a": [0, 1], "w": draws}, average="w") == results.averaged("w")
    assert results.mean()[1] == pytest.approx(np.mean(np.sin((draws + np.arange(2)) / 2) ** 2))
    with pytest.raises(qg.QGCLError, match="`b` is not swept"):
        results.averaged("b")


def test_listed_points_states_and_steps():
    program = parse("param a = 0; var q; repeat 2 do Ry(a)[q] end")
    results = qg.sweep(program, [{"a": 1}, {"a": "pi / 3"}], state={"q": 1}, steps=True)
    assert [p for p, _ in results] == [{"a": a, "step": t} for a in (1, "pi / 3") for t in (1, 2)]
    for (_, found), angle in zip(results, [1, 2, np.pi / 3, 2 * np.pi / 3], strict=True):
        assert_close(found, turned(np.pi + angle))


def test_built_programs_and_functions_are_swept():
    a, q = b.param("a", 0), b.var("q")
    for program in (b.program(a, q, b.Ry(a)[q]), lambda a: b.program(q, b.Ry(a)[q])):
        ((_, found),) = qg.sweep(program, {"a": [0.7]}, executor=Courier())
        assert_close(found, turned(0.7))


def test_a_large_parameter_does_not_travel_with_each_point(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    table, courier = np.zeros((1, 40_000)), Courier()
    program = parse("param a = 0; param w = 0; var q; Ry(a)[q]", w=table)
    assert len(qg.sweep(program, {"a": range(64)}, executor=courier)) == 64
    assert courier.tasks == 16 and courier.sent < 17 * table.nbytes


@pytest.mark.parametrize("executor", [None, Courier(), ThreadPoolExecutor(2)])
def test_the_first_failure_is_named_and_the_rest_is_kept(executor):
    with pytest.raises(qg.QGCLError, match="with a = 0: ") as caught:
        qg.sweep(parse("param a = 1\nvar q\nRy(1 / a)[q]"), {"a": [2, 1, 0, 0.0]}, None, executor)
    error = caught.value
    assert (error.line, error.column, error.params) == (3, 4, {"a": 0})
    assert [params for params, _ in error.finished] == [{"a": 2}, {"a": 1}]


def test_a_closed_executor_is_a_run_error():
    (closed := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(qg.RunError, match="with a = 1: no worker"):
        qg.sweep(parse(TURN), {"a": [1, 2]}, executor=closed)


def test_an_interrupted_sweep_goes_on_from_its_checkpoint(tmp_path):
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    def tasks(text=TURN, measure=None, **params):
        qg.sweep(parse(text, **params), grid, measure, courier := Courier(), checkpoint=file)
        return courier.tasks

    file, grid = tmp_path / "points", {"a": range(1, 6)}
    whole = qg.sweep(parse(TURN), grid)
    with pytest.raises(KeyboardInterrupt) as caught:
        qg.sweep(parse(TURN), grid, checkpoint=file, progress=stop)
    assert caught.value.finished == whole[:3]
    file.write_bytes(file.read_bytes()[:-9])
    assert [tasks(), tasks(), tasks(a=9)] == [3, 0, 0]
    assert qg.sweep(parse(TURN), grid, checkpoint=file) == whole
    assert [tasks(TURN + "; X[q]"), tasks(w=[1]), tasks(measure="q")] == [5, 5, 5]
    file.write_text("my thesis")
    with pytest.raises(qg.QGCLError, match="not a checkpoint"):
        tasks()
    assert file.read_text() == "my thesis"


def test_a_checkpoint_notices_a_changed_import(tmp_path):
    (tmp_path / "main.qgcl").write_text('import "coin.qgcl"\nvar q; C[q]')
    for gate, value in (("X", 1), ("Z", 0)):
        (tmp_path / "coin.qgcl").write_text(f"gate C = {gate}")
        program = qg.load(tmp_path / "main.qgcl")
        assert qg.sweep(program, {}, checkpoint=tmp_path / "points") == [({}, {value: 1})]


def test_warnings_come_back_from_workers():
    program = parse("param r = 1; gate G = [[r, 0], [0, 1]]; var q; G[q]")
    with pytest.warns(qg.QGCLWarning) as caught:
        qg.sweep(program, {"r": [0.9999] * 3}, executor=Courier())
    assert len(caught) == 1


@pytest.mark.parametrize(
    "grid, options, message",
    [
        ({"a": 3}, {}, "values of `a` must be a list"),
        ({"a": "123"}, {}, "values of `a` must be a list"),
        ({"b": [1]}, {}, "no parameter `b`"),
        ([1, 2], {}, "dict of parameters"),
        ({"a": range(2000), "w": range(2000)}, {}, "at most 1,000,000"),
        ({"a": [1]}, {"executor": 4}, "executor"),
        ({"a": [1]}, {"measure": "r"}, "no variable or record `r`"),
    ],
)
def test_bad_input(grid, options, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.sweep(parse(TURN), grid, **options)
