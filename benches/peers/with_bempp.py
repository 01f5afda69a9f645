"""Solves the sphere by Bempp-cl, and prints the CPU seconds of the solve, without compilation.

It takes a Galerkin single layer on linear elements at complex frequencies, in OpenCL and single precision.
"""

import argparse
import time
import warnings
from pathlib import Path
from typing import Any

from sphere import DELAY, END, SENSORS, Array, spectrum, write_traces

# isort: split
import bempp_cl.api as bem
import numpy as np
from bempp_cl.core import opencl_kernels
from scipy import linalg, spatial

FREQUENCIES = 20
# The traces repeat with this period, and the damping makes the repeats faint.
PERIOD = 5.1
DAMPING = 0.3
# For each sensor, a time before its first sound.
ONSETS = np.array([1.0, 1.586, 3.0])


def keep_programs() -> None:
    """Bempp-cl would build its OpenCL programs again for each operator."""
    build = opencl_kernels.build_program
    built: dict[str, Any] = {}

    def build_once(*arguments: Any) -> Any:
        if repr(arguments) not in built:
            built[repr(arguments)] = build(*arguments)
        return built[repr(arguments)]

    opencl_kernels.build_program = build_once


def mesh(vertices: int) -> Any:
    """A Fibonacci lattice, scaled to the sphere's volume."""
    index = np.arange(vertices) + 0.5
    z, angle = 1.0 - 2.0 * index / vertices, np.pi * (1.0 + np.sqrt(5.0)) * index
    points = np.column_stack([np.sqrt(1.0 - z * z) * np.cos(angle), np.sqrt(1.0 - z * z) * np.sin(angle), z])
    hull = spatial.ConvexHull(points)
    triangles = np.where(np.linalg.det(points[hull.simplices])[:, None] < 0, hull.simplices[:, ::-1], hull.simplices)
    return bem.Grid(points.T * np.cbrt(4.0 * np.pi / (3.0 * hull.volume)), triangles.T.astype("uint32"))


def field_at_sensors(space: Any, k: complex) -> Array:
    def boundary_value(x: Array, _normal: Array, _domain: Array, result: Array) -> None:
        result[0] = -np.exp(1j * k * (x[0] + DELAY))

    quadrature = bem.GLOBAL_PARAMETERS.quadrature
    quadrature.regular, quadrature.singular = 2, 3
    matrix = bem.operators.boundary.helmholtz.single_layer(space, space, space, k).weak_form().to_dense()
    quadrature.regular = 4
    data = bem.GridFunction(space, fun=bem.callable(complex=True, vectorized=True)(boundary_value)).projections()
    density = linalg.lu_solve(linalg.lu_factor(matrix.T, overwrite_a=True), data.astype(matrix.dtype), trans=1)
    potential = bem.operators.potential.helmholtz.single_layer(space, SENSORS.T, k)
    return np.asarray((potential * bem.GridFunction(space, coefficients=density))[0])


def solve(vertices: int, width: float, path: Path) -> float:
    warnings.simplefilter("ignore")
    bem.DEFAULT_DEVICE_INTERFACE, bem.DEFAULT_PRECISION = "opencl", "single"
    keep_programs()
    space = bem.function_space(mesh(vertices), "P", 1)
    wavenumbers = (np.arange(FREQUENCIES) + 0.5) * 2.0 * np.pi / PERIOD + 1j * DAMPING
    field_at_sensors(space, wavenumbers[0])
    started = time.process_time()
    fields = np.array([field_at_sensors(space, k) for k in wavenumbers]) * spectrum(wavenumbers, width)[:, None]
    times = np.linspace(0.0, END, 301)
    is_first_period = (times[:, None] > ONSETS) & (times[:, None] < ONSETS + PERIOD)
    traces = 2.0 / PERIOD * (np.exp(-1j * np.outer(times, wavenumbers)) @ fields).real * is_first_period
    seconds = time.process_time() - started
    write_traces(path, times, traces)
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vertices", type=int)
    parser.add_argument("width", type=float)
    parser.add_argument("traces", type=Path)
    arguments = parser.parse_args()
    print(solve(arguments.vertices, arguments.width, arguments.traces))
