import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import echofront

ROOT = Path(__file__).parents[2]


def test_traces_are_arrays(ball):
    result = echofront.solve(ball, {"medium.density": 1.2})
    assert result.names.tolist() == ["back", "<side>"] and result.total.shape == (2, len(result.times))
    scattered, total = result.sensor("back")
    assert np.allclose(total - scattered, np.exp(-(((result.times - 2) / 0.7) ** 2)))
    data = result.to_xarray()
    assert np.array_equal(data.total.sel(sensor="back"), total) and data.total.units == "Pa"


def test_the_spectrum_of_a_pulse_is_the_exact_one(ball):
    frequencies, scattered, total = echofront.solve(ball).spectrum()
    exact = 0.7 * np.sqrt(np.pi) * np.exp(-((np.pi * 0.7 * frequencies) ** 2) - 8j * np.pi * frequencies)
    assert np.allclose((total - scattered)[1], exact, atol=1e-4)


def test_a_slice_holds_the_field_and_leaves_out_the_body(ball):
    result = echofront.solve(ball)
    across, up, _, total = result.slice(result.times[80], [4, 2], center=[0, 1], samples=41)
    assert total.shape == (len(up), len(across)) == (20, 41)
    distances = np.hypot(*np.meshgrid(across, up))
    assert np.isnan(total[distances < 0.99]).all() and np.isfinite(total[distances > 1.01]).all()
    assert np.allclose([total[0, 0], total[-1, 20]], result.total[:, 80], atol=1e-3)


def test_the_surface_holds_what_a_sensor_reads_there(ball):
    result = echofront.solve(ball, {"obstacles.0.boundary": "hard"})
    time, points, cells, total = result.surface(3.5)
    assert np.linalg.norm(np.diff(points[cells], axis=1), axis=2).sum() == pytest.approx(2 * np.pi, rel=0.02)
    assert total.max() > 1 and np.allclose(result.field(points, time).total, total, atol=0.02)


def test_a_folder_opens_again_with_its_report(ball, tmp_path):
    made = echofront.run(ball, tmp_path / "run")
    again = echofront.load(tmp_path / "run")
    assert np.allclose(again.total, made.total, atol=1e-7) and again.names.tolist() == made.names.tolist()
    assert again.report() == (tmp_path / "run/report.html").read_text()
    with pytest.raises(echofront.InputError, match="force"):
        echofront.run(ball, tmp_path / "run")
    with pytest.raises(echofront.InputError, match="not a run folder"):
        echofront.load(tmp_path)


def test_a_folder_of_the_first_release_opens(tmp_path):
    # The stored folder leaves out the total traces.
    folder = shutil.copytree(ROOT / "tests/formats/3b95177-finished", tmp_path / "old")
    with pytest.raises(echofront.InputError, match="sensors_total.csv.* `echofront render`"):
        echofront.load(folder)
    subprocess.check_call([sys.executable, "-m", "echofront", "render", folder, "--no-pictures"])
    shutil.copy(folder / "render-1/sensors_total.csv", folder)
    result = echofront.load(folder)
    assert result.scattered.shape == (len(result.names), 161) and np.abs(result.scattered).max() > 0


def test_a_notebook_gets_the_report_as_text_within_a_frame(ball):
    page = echofront.solve(ball, {"description": '"></iframe><script>'})._repr_html_()
    assert page.count("<") == 2 and "data:image/png;base64" in page and "unknowns" in page


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda result: result.field([[1, 2, 3]], 1), r"points: its shape is \(1, 3\)"),
        (lambda result: result.field([[3, np.nan]], 1), r"points: the entry \[0, 1\]"),
        (lambda result: result.field([[3, 0], [4, 0]], [1, 2, 3]), "times: its shape"),
        (lambda result: result.field([3, 0], 11), "the time 11 is outside the run"),
        (lambda result: result.slice(1, 4, plane="xz"), "plane: .* xy"),
        (lambda result: result.slice(1, [1, 2, 3]), "size: its shape"),
        (lambda result: result.surface(-1), "outside the run"),
        (lambda result: result.sensor("front"), "no sensor `front`"),
    ],
)
def test_bad_questions_name_their_argument(ball, ask, words):
    with pytest.raises(echofront.InputError, match=words):
        ask(echofront.solve(ball))


def test_a_result_knows_its_error_and_says_when_that_misses(ball):
    result = echofront.solve(ball)
    assert result.scattered_errors.shape == result.total_errors.shape == (2,) and not result.misses_accuracy
    assert result.scattered_errors.min() <= result.estimated_error <= result.scattered_errors.max()
    with pytest.warns(echofront.EchofrontWarning, match="time limit"):
        changes = {"solver.accuracy_of": "each_total", "sensors.0.position": [1.001, 0]}
        assert echofront.solve(ball, changes, time_limit=0).misses_accuracy
    with pytest.raises(echofront.InputError, match="time_limit"):
        echofront.solve(ball, time_limit=-1)
