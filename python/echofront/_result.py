"""A solved scenario, as arrays."""

import html
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import numbers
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
        self.name, self.dimension, self._is_pressure = solved.scene()
        names, self.warnings, self.estimated_error = solved.remarks()
        scattered_errors, total_errors, self.misses_accuracy = solved.errors()
        self.scattered_errors, self.total_errors = np.array(scattered_errors), np.array(total_errors)
        self.names = np.array(names, dtype=np.str_)
        self.times, *traces = map(_unpacked, solved.traces())
        self.scattered, self.total = (own.reshape(len(names), len(self.times)) for own in traces)

    def sensor(self, name: str) -> Field:
        """The traces of one sensor."""
        names = self.names.tolist()
        if name not in names:
            raise InputError(f"name: there is no sensor `{name}`. There are: {', '.join(names[:20])}")
        return Field(self.scattered[names.index(name)], self.total[names.index(name)])

    def field(self, points: ArrayLike, times: ArrayLike) -> Field:
        """The field as sensors would read it.

        The last axis of `points` holds the coordinates. The others are broadcast against `times`, so
        `field(points[:, None], result.times)` gives a trace for each point.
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
        """The total field on the bodies, at the step of the march that is nearest to `time`."""
        with reporting(self._progress) as callback:
            time, points, cells, total = self._solved.surface(float(_shaped(time, "time", ())), self._options, callback)
        corners = np.array(cells, dtype=np.int64).reshape(-1, self.dimension)
        return Surface(time, _unpacked(points).reshape(-1, 3)[:, : self.dimension], corners, _unpacked(total))

    def spectrum(self) -> Spectrum:
        """The transforms of the traces. Their last tenth fades out, so that the cut adds no frequencies."""
        count, interval = len(self.times), self.times[1] if len(self.times) > 1 else 1.0
        fade = interval * np.sin(5 * np.pi * np.minimum(np.arange(count)[::-1] / count, 0.1)) ** 2
        scattered, total = (np.fft.rfft(traces * fade, 4 * count) for traces in (self.scattered, self.total))
        return Spectrum(np.arange(2 * count + 1) / (4 * count * interval), scattered, total)

    def to_xarray(self) -> "xarray.Dataset":
        """`scattered` and `total` over `sensor` and `time`. It needs xarray."""
        import xarray

        pascals, seconds = ({"units": unit} if self._is_pressure else {} for unit in ("Pa", "s"))
        traces = {"scattered": self.scattered, "total": self.total}
        error = {} if self.estimated_error is None else {"estimated_error": self.estimated_error}
        return xarray.Dataset(
            {name: (("sensor", "time"), values, pascals) for name, values in traces.items()},
            coords={"sensor": self.names, "time": ("time", self.times, seconds)},
            attrs={"name": self.name, **error},
        )

    def report(self) -> str:
        """The report, as one HTML page."""
        return self._solved.report()

    def _repr_html_(self) -> str:
        # The frame keeps the page's style out of the notebook.
        return (
            f'<iframe sandbox srcdoc="{html.escape(self.report())}" style="width:100%;height:40em;border:0"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<echofront.Result {self.name!r}: {len(self.names)} sensors, {len(self.times)} times>"
