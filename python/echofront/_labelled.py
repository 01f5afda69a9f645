"""The tables of a run as labelled arrays."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray

Units = Mapping[str, str]
"""The scenario's unit for each kind of quantity, such as `time` or `level`."""

# The tables with a column for each sensor: the name of their values, and the kind or the unit of those.
_BY_SENSOR = {
    "bands": ("level_db", "band"),
    "spectrum_levels": ("level_db", "line"),
    "insertion_loss_bands": ("loss_db", "dB"),
    "response_gain": ("gain_db", "dB"),
    "response_phase": ("phase", "degree"),
    "impulse_response": ("response", "frequency"),
    "level_history_fast": ("level_db", "level"),
    "level_history_slow": ("level_db", "level"),
}
# The columns of the other tables, by the pattern of `table:column`. The first that fits holds.
_KINDS = [
    (r":frequency", "frequency"),
    (r":(degrees|azimuth|elevation)", "degree"),
    (r":[xyz]$", "length"),
    (r":(peak|fast_max|slow_max)_db", "level"),
    (r":.*(exposure|sel)_db", "exposure"),
    (r"^(directivity|balloon|surface_levels).*:level_db", "line"),
    (r":.*level_db", "level"),
    (r":.*_db", "dB"),
    (r":.*_s$", "s"),
    (r":d50", "1"),
]
# The columns that may be the axes of such a table. The angles of a sphere's sensors and the nodes' places are none.
_AXES = ("sensor", "harmonic", "frequency", "degrees", "direction", "node")
_ALONG_AN_AXIS = ("frequency", "azimuth", "elevation", "x", "y", "z")


def attributes(kind: str, units: Units) -> dict[str, str]:
    """Those of a variable of this kind, or in this unit. A unit that the scenario does not name is left out."""
    is_kind = kind in ("length", "time", "frequency", "field")
    return {} if is_kind and kind not in units else {"units": units.get(kind, kind)}


def _columns(text: str) -> tuple[list[str], np.ndarray]:
    header, *rows = csv.reader(io.StringIO(text))
    # A sensor's name in the first column is known already.
    named = header[0] == "sensor"
    cells = [["nan"] * named + [cell or "nan" for cell in row[named:]] for row in rows]
    return header, np.array(cells, dtype=np.float64).reshape(len(rows), len(header))


def _by_sensor(name: str, text: str, sensors: Sequence[str], units: Units) -> "xarray.Dataset":
    import xarray

    (axis, *headings), numbers = _columns(text)
    coords = {axis: (axis, numbers[:, 0], attributes(axis, units)), "sensor": list(sensors)}
    if name == "decay_curves":
        # Its headings are a sensor's name, an octave and "Hz".
        octaves = [float(heading.split(" ")[-2]) for heading in headings[: len(headings) // len(sensors)]]
        curves = numbers[:, 1:].T.reshape(len(sensors), len(octaves), len(numbers))
        variable = (("sensor", "frequency", axis), curves, {"units": "dB"})
        return xarray.Dataset({"level_db": variable}, {**coords, "frequency": ("frequency", octaves, {"units": "Hz"})})
    if name == "spectra":
        quantity, unit = "magnitude", {"units": "Pa s"} if "field" in units else {}
    else:
        quantity, unit = _BY_SENSOR[name][0], attributes(_BY_SENSOR[name][1], units)
    return xarray.Dataset({quantity: (("sensor", axis), numbers[:, 1:].T, unit)}, coords)


def _by_row(name: str, text: str, sensors: Sequence[str], units: Units) -> "xarray.Dataset":
    import xarray

    header, numbers = _columns(text)
    columns = dict(zip(header, numbers.T, strict=True))
    # Each table lists one axis after the other, and has at most two.
    first, *others = (own for own in _AXES if own in header or own == "direction" and name.startswith("balloon"))
    count = len(sensors) if first == "sensor" else len(dict.fromkeys(columns[first]))
    dims, shape = (first, *others[:1]), (count, *[len(numbers) // max(count, 1)] * len(others[:1]))
    dataset = xarray.Dataset(coords={"sensor": list(sensors)} if first == "sensor" else {})
    for heading in header[first == "sensor" :]:
        kind = next((kind for pattern, kind in _KINDS if re.search(pattern, f"{name}:{heading}")), None)
        array = xarray.DataArray(columns[heading].reshape(shape), dims=dims)
        if heading in (*dims, *_ALONG_AN_AXIS):
            axis = heading if heading in dims else "sensor" if name == "hrtf" else dims[-1]
            array = array.isel({other: slice(1) for other in dims if other != axis}).max(set(dims) - {axis})
            array = array.astype(int) if heading in ("harmonic", "node") else array
            dataset.coords[heading] = array.assign_attrs(attributes(kind, units) if kind else {})
        else:
            dataset[heading] = array.assign_attrs(attributes(kind, units) if kind else {})
    return dataset


def labelled(name: str, tables: Mapping[str, str], sensors: Sequence[str], units: Units) -> "xarray.Dataset":
    """The table with this name, and the margins of its values if the run has them."""
    read = _by_sensor if name in (*_BY_SENSOR, "spectra", "decay_curves") else _by_row
    dataset = read(name, tables[name], sensors, units)
    if f"{name}_error" in tables:
        for quantity, margins in read(name, tables[f"{name}_error"], sensors, units).data_vars.items():
            unit = margins.attrs.get("units", "")
            dataset[f"{quantity}_error"] = margins.assign_attrs(units="dB" if unit.startswith("dB") else unit)
    return dataset
