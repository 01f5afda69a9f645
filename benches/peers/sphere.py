"""The problem that every solver gets: the pulse exp(-((x - t + 1.5)/width)^2) meets the soft unit sphere."""

import os
from pathlib import Path
from typing import Any

for _library in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "POCL_MAX_PTHREAD_COUNT"):
    os.environ[_library] = "1"

import numpy as np  # noqa: E402 (the threads must be set first)
from numpy.typing import NDArray  # noqa: E402
from scipy import special  # noqa: E402

Array = NDArray[Any]

DELAY = 1.5
END = 6.0
SENSORS = np.array([[-2.0, 0.0, 0.0], [0.0, 0.0, 2.0], [2.0, 0.0, 0.0]])


def spectrum(omega: Array, width: float) -> Array:
    """That of the pulse, without its delay."""
    return np.asarray(width * np.sqrt(np.pi) * np.exp(-((0.5 * width * omega) ** 2)))


def exact_traces(times: Array, width: float) -> Array:
    """The scattered field at each time and sensor, by separation of variables."""
    pace = 0.1
    omega = np.arange(0.5 * pace, 9.0 / width, pace)
    fields = np.zeros((len(omega), len(SENSORS)), complex)
    radii = np.linalg.norm(SENSORS, axis=1)
    for row, k in enumerate(omega):
        n = np.arange(int(k + 4.0 * np.cbrt(k)) + 8)[:, None]
        inner, outer = (special.spherical_jn(n, k * r) + 1j * special.spherical_yn(n, k * r) for r in (1.0, radii))
        terms = (2 * n + 1) * 1j**n * inner.real * outer / inner * special.eval_legendre(n, SENSORS[:, 0] / radii)
        fields[row] = -terms.sum(axis=0)
    waves = np.exp(-1j * np.outer(times - DELAY, omega)) * spectrum(omega, width)
    return np.asarray((waves @ fields).real * pace / np.pi)


def error_of(path: Path, width: float) -> float:
    """The relative L2 error of a table with the time and then a column for each sensor."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    exact = exact_traces(table[:, 0], width)
    return float(np.linalg.norm(table[:, 1:] - exact) / np.linalg.norm(exact))


def write_traces(path: Path, times: Array, traces: Array) -> None:
    np.savetxt(path, np.column_stack([times, traces]), delimiter=",", header="time,back,side,front", comments="")
