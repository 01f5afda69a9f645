import numpy as np
import pytest

import echofront

SIGNAL = {"type": "ricker", "frequency": 200, "delay": 0.006, "amplitude": 4 * np.pi}
FORMATS = ["levels", "spectra", "insertion_loss", "response", "directivity", "level_history", "surface_levels"]
PULSE = {
    "medium": {"speed": 343, "density": 1.2},
    "obstacles": [{"shape": {"type": "sphere", "radius": 0.1, "center": [0, 0, -1]}, "boundary": "hard"}],
    "incident": [{"type": "point", "position": [0, 0, 0], "signal": SIGNAL}],
    "time": {"end": 0.05},
    "sensors": [
        {"name": "=1 m", "position": [1, 0, 0]},
        {"ring": {"radius": 2, "count": 3}},
        {"sphere": {"radius": 3, "count": 4}},
    ],
    "output": {"formats": [*FORMATS, "reverberation"], "frequencies": [100, 200], "far_field": {"directions": 4}},
}
ROTOR = {
    "medium": {"speed": 343, "density": 1.2},
    "incident": [{"type": "propeller", "position": [0, 0, 0], "radius": 0.2, "rpm": 9000, "thrust": 9, "torque": 1}],
    "time": {"end": 0.1, "periodic": True},
    "sensors": [{"name": "near", "position": [1, 0, -1]}, {"name": "far", "position": [2, 0, -2]}],
}


def test_every_table_has_axes_and_units_with_or_without_a_folder(tmp_path):
    solved, stored = echofront.solve(PULSE), echofront.run(PULSE, tmp_path, pictures=False)
    written = {path.stem for path in tmp_path.glob("*.csv") if not path.stem.endswith("_error")}
    assert set(solved.tables()) == set(stored.tables()) == written - {"sensors", "sensors_total"}
    for name in solved.tables():
        data = solved.to_xarray(name)
        assert data.equals(stored.to_xarray(name)), name
        unlabelled = {own for own in data.variables if "units" not in data[own].attrs}
        assert unlabelled <= {"sensor", "node", "amplitude"}, name
    levels = solved.to_xarray("levels").sel(sensor="=1 m")
    assert levels.peak_db == pytest.approx(93.98, abs=0.1) and levels.peak_db_error.units == "dB"
    assert levels.exposure_db.units == solved.to_xarray("bands").level_db.units == "dB re (20 µPa)² s"
    balloon = solved.to_xarray("balloon-1")
    assert balloon.level_db.dims == ("frequency", "direction") and balloon.elevation.dims == ("direction",)
    assert solved.to_xarray("directivity-1").degrees.values.tolist() == [0, 120, 240]
    with pytest.raises(echofront.InputError, match="no result 'level'.* levels, "):
        solved.to_xarray("level")


def test_harmonics_lie_along_their_numbers():
    tones = echofront.solve(ROTOR).to_xarray("harmonics")
    first = tones.sel(harmonic=1)
    assert first.frequency == pytest.approx(300) and tones.level_db.units == "dB re 20 µPa"
    assert first.level_db.sel(sensor="near") - first.level_db.sel(sensor="far") == pytest.approx(6, abs=0.3)


def test_slices_spectra_and_surfaces_get_labels_too():
    result = echofront.solve(PULSE, {"output": {}})
    assert result.to_xarray(result.slice(0.01, [1, 0.5], samples=4)).total.sizes == {"up": 2, "across": 4}
    assert result.to_xarray(result.spectrum()).frequency.units == "Hz"
    assert result.to_xarray(result.surface(0.01)).z.units == "m"
