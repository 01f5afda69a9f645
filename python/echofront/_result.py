"""A solved scenario, as arrays."""

import html
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import numbers
from ._labelled import attributes, labelled
from ._progress import Progress, reporting
from .errors import InputError

if TYPE_CHECKING:
    import xarray

Floats: TypeAlias = NDArray[np.float64]


class Field(NamedTuple):
    """The field at some positions and times. It is NaN within a body and behind a plane."""

    scattered: Floats
    total: Floats


class Slice(NamedTuple):
    """The field on a plane, with a row for each of `up` and a column for each of `across`, as `pcolormesh` takes it."""

    across: Floats
    up: Floats
    scattered: Floats
    total: Floats


class Spectrum(NamedTuple):
    """∫ φ exp(−2πift) dt, with a row for each sensor and a column for each frequency."""

    frequencies: Floats
    scattered: NDArray[np.complex128]
    total: NDArray[np.complex128]


class Surface(NamedTuple):
    """The total field at the bodies' nodes. `cells` has the nodes at each element's corners."""

    time: float
    points: Floats
    cells: NDArray[np.int64]
    total: Floats


def _unpacked(data: bytes) -> Floats:
    return np.frombuffer(data, dtype=np.float64).copy()


def _shaped(value: ArrayLike, name: str, *shapes: tuple[int, ...]) -> Floats:
    array = numbers(value, name)
    if array.shape not in shapes:
        raise InputError(f"{name}: its shape is {array.shape}. Give it the shape {' or '.join(map(str, shapes))}")
    return array


class Result:
    """What `solve`, `run` and `load` return. With `medium.density` the field is a pressure, in pascals."""

    name: str
    """That of the scenario."""
    dimension: int
    names: NDArray[np.str_]
    """Those of the sensors."""
    times: Floats
    scattered: Floats
    """A row for each sensor, and a column for each time."""
    total: Floats
    """The incident plus the scattered field."""
    estimated_error: float | None
    """The relative L2 error of the scattered traces together, where the run has estimated it."""
    scattered_errors: Floats
    """The same for each sensor's scattered trace by itself. Empty without an estimate."""
    total_errors: Floats
    """The same for each sensor's total trace."""
    misses_accuracy: bool
    """Whether the run could not bring its error within `solver.accuracy`. The first warning then says why."""
    warnings: list[str]

    def __init__(self, solved: _native.Solved, options: _native.Options, progress: Progress) -> None:
        self._solved, self._options, self._progress = solved, options, progress
        (self.name, self.dimension), self._units = solved.scene(), solved.units()
        names, self.warnings, self.estimated_error = solved.remarks()
        scattered_errors, total_errors, self.misses_accuracy = solved.errors()
        self.scattered_errors, self.total_errors = np.array(scattered_errors), np.array(total_errors)
        self.names = np.array(names, dtype=np.str_)
        self.times, *traces = map(_unpacked, solved.traces())
        self.scattered, self.total = (own.reshape(len(names), len(self.times)) for own in traces)

    def sensor(self, name: str) -> Field:
        """The traces of one sensor.

        >>> result = echofront.solve("doppler-fixed")
        >>> result.sensor("fixed").total.shape == result.times.shape
        True
        """
        names = self.names.tolist()
        if name not in names:
            raise InputError(f"name: there is no sensor `{name}`. There are: {', '.join(names[:20])}")
        return Field(self.scattered[names.index(name)], self.total[names.index(name)])

    def field(self, points: ArrayLike, times: ArrayLike) -> Field:
        """The field as sensors would read it.

        The last axis of `points` holds the coordinates. The others are broadcast against `times`, so
        `field(points[:, None], result.times)` gives a trace for each point.

        >>> result = echofront.solve("doppler-fixed")
        >>> result.field([[0, 0, 3], [3, 0, 0]], 2.5).scattered.shape
        (2,)
        """
        points, times = numbers(points, "points"), numbers(times, "times")
        if points.shape[-1:] != (self.dimension,):
            raise InputError(f"points: its shape is {points.shape}. Give its last axis the length {self.dimension}")
        try:
            shape = np.broadcast_shapes(points.shape[:-1], times.shape)
        except ValueError:
            cause = f"its shape {times.shape} does not broadcast against the {points.shape[:-1]} of the points"
            raise InputError(f"times: {cause}. For every point at every time, pass `points[:, None]`") from None
        events = np.zeros((*shape, 4))
        events[..., : self.dimension], events[..., 3] = points, times
        with reporting(self._progress) as callback:
            values = _unpacked(self._solved.field(events.tobytes(), self._options, callback)).reshape(*shape, 2)
        return Field(values[..., 0], values[..., 1])

    def slice(
        self,
        time: float,
        size: ArrayLike,
        *,
        center: ArrayLike | None = None,
        plane: Literal["xy", "xz", "yz"] | None = None,
        samples: int = 128,
    ) -> Slice:
        """The field on a rectangle with this side, or width and height, and so many `samples` along the longer.

        By default it lies around the origin, in `xy` in 2D and in `xz` in 3D.

        >>> echofront.solve("doppler-fixed").slice(2.5, size=[6, 3], samples=16).total.shape
        (8, 16)
        """
        planes = ["xz", "xy", "yz"] if self.dimension == 3 else ["xy"]
        if plane is not None and plane not in planes:
            raise InputError(f"plane: unknown value `{plane}`. Valid here: {', '.join(planes)}")
        sides = _shaped(size, "size", (), (2,)) * np.ones(2)
        if sides.min() <= 0 or samples < 2:
            raise InputError(f"size, samples: they are {size!r} and {samples}. Give a positive size, and 2 or more")
        middle = np.zeros(self.dimension) if center is None else _shaped(center, "center", (self.dimension,))
        axes = ["xyz".index(name) for name in plane or planes[0]]
        across, up = (
            middle[axis] + side * np.linspace(-0.5, 0.5, max(2, round(samples * side / sides.max())))
            for axis, side in zip(axes, sides, strict=True)
        )
        points = np.tile(middle, (len(up), len(across), 1))
        points[..., axes[0]], points[..., axes[1]] = np.meshgrid(across, up)
        return Slice(across, up, *self.field(points, _shaped(time, "time", ())))

    def surface(self, time: float) -> Surface:
        """The total field on the bodies, at the step of the march that is nearest to `time`.

        >>> echofront.solve("doppler-fixed").surface(1.0).cells.shape[1]
        3
        """
        with reporting(self._progress) as callback:
            time, points, cells, total = self._solved.surface(float(_shaped(time, "time", ())), self._options, callback)
        corners = np.array(cells, dtype=np.int64).reshape(-1, self.dimension)
        return Surface(time, _unpacked(points).reshape(-1, 3)[:, : self.dimension], corners, _unpacked(total))

    def spectrum(self) -> Spectrum:
        """The transforms of the traces. Their last tenth fades out, so that the cut adds no frequencies.

        >>> spectrum = echofront.solve("doppler-fixed").spectrum()
        >>> spectrum.total.shape[1] == len(spectrum.frequencies)
        True
        """
        count, interval = len(self.times), self.times[1] if len(self.times) > 1 else 1.0
        fade = interval * np.sin(5 * np.pi * np.minimum(np.arange(count)[::-1] / count, 0.1)) ** 2
        scattered, total = (np.fft.rfft(traces * fade, 4 * count) for traces in (self.scattered, self.total))
        return Spectrum(np.arange(2 * count + 1) / (4 * count * interval), scattered, total)

    @cached_property
    def _tables(self) -> dict[str, str]:
        with reporting(self._progress) as callback:
            return {name.removesuffix(".csv"): text for name, text in self._solved.tables(self._options, callback)}

    def tables(self) -> list[str]:
        """The names of the results that the scenario's `output` asks for, which `to_xarray` takes.

        >>> echofront.solve("barrier").tables()[:2]
        ['levels', 'bands']
        """
        return [name for name in self._tables if not name.endswith("_error")]

    def to_xarray(self, of: str | Slice | Spectrum | Surface | None = None) -> "xarray.Dataset":
        """A result as labelled arrays, each with its `units`. It needs xarray.

        By default that is the traces. `of` may be one of the names in `tables()`, whose margins then come as variables
        that end in `_error`. It may also be what `slice`, `spectrum` or `surface` has returned.

        >>> result = echofront.solve("barrier")
        >>> result.to_xarray("bands").level_db.attrs
        {'units': 'dB re (20 µPa)² s'}
        """
        import xarray

        def labels(dims: tuple[str, ...], values: ArrayLike, kind: str) -> "xarray.DataArray":
            return xarray.DataArray(values, dims=dims, attrs=attributes(kind, self._units))

        match of:
            case str() if of in self.tables():
                dataset = labelled(of, self._tables, self.names.tolist(), self._units)
            case Slice(across, up, scattered, total):
                dataset = xarray.Dataset(
                    {"scattered": labels(("up", "across"), scattered, "field")},
                    {"across": labels(("across",), across, "length"), "up": labels(("up",), up, "length")},
                ).assign(total=labels(("up", "across"), total, "field"))
            case Spectrum(frequencies, scattered_bins, total_bins):
                dims, unit = ("sensor", "frequency"), {"units": "Pa s"} if "field" in self._units else {}
                dataset = xarray.Dataset(
                    {"scattered": (dims, scattered_bins, unit), "total": (dims, total_bins, unit)},
                    {"sensor": self.names, "frequency": labels(("frequency",), frequencies, "frequency")},
                )
            case Surface(time, points, cells, total):
                places = {axis: labels(("node",), own, "length") for axis, own in zip("xyz", points.T, strict=False)}
                dataset = xarray.Dataset(
                    {"total": labels(("node",), total, "field"), "cells": (("cell", "corner"), cells)},
                    {**places, "time": labels((), time, "time")},
                )
            case None:
                traces = {"scattered": self.scattered, "total": self.total}
                dataset = xarray.Dataset(
                    {name: labels(("sensor", "time"), values, "field") for name, values in traces.items()},
                    {"sensor": self.names, "time": labels(("time",), self.times, "time")},
                )
            case _:
                known = ", ".join(self.tables()) or "none, so add `output.formats`"
                raise InputError(f"of: there is no result {of!r:.60}. The tables of this run are: {known}")
        error = {} if self.estimated_error is None else {"estimated_error": self.estimated_error}
        return dataset.assign_attrs(name=self.name, **error)

    def report(self) -> str:
        """The report, as one HTML page.

        >>> "<h2>Results</h2>" in echofront.solve("doppler-fixed").report()
        True
        """
        return self._solved.report()

    def _repr_html_(self) -> str:
        # The frame keeps the page's style out of the notebook.
        return (
            f'<iframe sandbox srcdoc="{html.escape(self.report())}" style="width:100%;height:40em;border:0"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<echofront.Result {self.name!r}: {len(self.names)} sensors, {len(self.times)} times>"
