import json
import shutil

import numpy as np
import pytest

import echofront

TIMES = np.linspace(0, 12, 400)
PULSE = np.exp(-(((TIMES - 4) / 0.7) ** 2))
VERTICES = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])
FACES = np.array([[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]])


def gap(got, want):
    wanted = want.field(np.array([[-2, 0], [0, 2]])[:, None], got.times).scattered
    return np.linalg.norm(got.scattered - wanted) / np.linalg.norm(wanted)


def test_a_name_a_path_and_a_dict_are_scenarios(ball, tmp_path):
    (tmp_path / "ball.json").write_text(json.dumps(ball))
    assert np.array_equal(echofront.solve(tmp_path / "ball.json").total, echofront.solve(ball).total)
    coarse, fine = (echofront.check("doppler-rising", {"solver.accuracy": own}) for own in np.array([0.1, 0.01]))
    assert coarse.unknowns < fine.unknowns and coarse.step > fine.step and coarse.seconds > 0
    assert f"{fine.steps} steps" in str(fine)


@pytest.mark.parametrize(
    "signal",
    [
        {"file": np.column_stack([TIMES, PULSE])},
        {"file": np.array([TIMES, PULSE], dtype=np.float32).T},
        {"file": {"value": PULSE, "time": TIMES}},
        {"file": PULSE, "rate": 1 / TIMES[1]},
    ],
)
def test_a_signal_may_be_an_array(ball, signal):
    assert gap(echofront.solve(ball, {"incident.0.signal": {"type": "file", **signal}}), echofront.solve(ball)) < 0.01


@pytest.mark.parametrize("key", ["file", "rows"])
def test_keyframes_may_be_an_array(ball, key):
    rows = np.linspace(-10, 20, 7)[:, None] * [1, 0.05, 0]
    steady = echofront.solve(ball, {"obstacles.ball.motion": {"velocity": np.array([0.05, 0])}})
    assert gap(echofront.solve(ball, {"obstacles.0.motion": {"keyframes": {key: rows}}}), steady) < 0.01


def test_a_profile_may_be_an_array(ball):
    heights = np.linspace(-20, 20, 5)
    profile = {"profile": np.column_stack([heights, 1 + 0.01 * heights])}
    got, want = (echofront.solve(ball, {"medium": {"speed": own, "incident_speed": 1}}) for own in (profile, "1+y/100"))
    assert gap(got, want) < 0.01


def test_a_mesh_may_be_arrays_which_its_run_folder_keeps(tmp_path):
    lines = [f"v {x} {y} {z}" for x, y, z in VERTICES] + [f"f {a} {b} {c}" for a, b, c in FACES + 1]
    (tmp_path / "body.obj").write_text("\n".join(lines))
    scene = {
        "medium": {"speed": 1},
        "obstacles": [{"shape": {"type": "mesh", "file": {"vertices": VERTICES, "faces": FACES}}}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 5, "width": 1}}],
        "time": {"end": 9},
        "sensors": [{"position": [-2, 0, 0]}],
        "solver": {"accuracy": 0.1, "check_error": False},
    }
    got = echofront.run(scene, tmp_path / "run", pictures=False)
    assert np.array_equal(got.total, echofront.solve(scene, {"obstacles.0.shape.file": tmp_path / "body.obj"}).total)
    shutil.move(tmp_path / "run", tmp_path / "moved")
    assert np.allclose(echofront.load(tmp_path / "moved").field([-2, 0, 0], got.times).total, got.total[0], atol=2e-3)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("incident.0.signal", {"type": "file", "file": np.array([TIMES, PULSE])}, "signal.file: it has 2 rows of 400"),
        ("incident.0.signal", {"type": "file", "file": PULSE * np.nan, "rate": 1}, r"signal.file: the entry \[0\]"),
        ("incident.0.signal", {"type": "file", "file": PULSE * 1j, "rate": 1}, "signal.file: expected .* real"),
        ("incident.0.signal", {"type": "file", "file": np.ma.masked_less(PULSE, 0.1)}, "signal.file: .* masked"),
        ("incident.0.signal", {"type": "file", "file": np.zeros((2, 2, 2))}, r"signal.file: its shape is \(2, 2, 2\)"),
        ("incident.0.signal", {"type": "file", "file": {"time": TIMES, "value": PULSE[1:]}}, "file: its columns"),
        ("incident.0.signal", {"type": "file", "file": [[0, 0], [2, 1], [1, 0]]}, r"signal.file: array.csv:\d"),
        ("obstacles.0.shape.file", {"vertices": VERTICES.T, "faces": FACES}, r"file.vertices: its shape is \(3, 6\)"),
        ("obstacles.0.shape.file", {"vertices": VERTICES, "faces": FACES + 1}, "shape.file: face 4 .* from 0"),
        ("obstacles.0.shape.file", {"vertices": VERTICES, "faces": FACES - 1}, "file.faces: .* from 0"),
        ("sensors.0.position", np.array([1, np.inf]), r"sensors.0.position: the entry \[1\]"),
        ("time.end", float("nan"), "time.end: it is NaN"),
        ("solver.acuracy", 0.1, "Did you mean `accuracy`"),
    ],
)
def test_bad_input_names_its_argument(ball, key, value, words):
    with pytest.raises(echofront.InputError, match=words):
        echofront.solve(ball, {key: value})


def test_bad_settings_are_named(ball):
    with pytest.raises(echofront.InputError, match="backend: .* `gpu`"):
        echofront.solve(ball, backend="gup")
    with pytest.raises(echofront.InputError, match="threads"):
        echofront.solve(ball, threads=-1)
    with pytest.raises(TypeError, match="thread'"):
        echofront.solve(ball, thread=1)
