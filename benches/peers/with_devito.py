"""Solves the sphere by Devito's finite differences, and prints the seconds of its operator.

The differences are of the eighth order, the wall has ghost values, and only the cells that matter are updated.
"""

import argparse
import os
from pathlib import Path
from typing import Any

from sphere import DELAY, END, SENSORS, Array, spectrum, write_traces

os.environ.update(DEVITO_LOGGING="ERROR", DEVITO_PROFILING="basic", DEVITO_LANGUAGE="C")

import numpy as np  # noqa: E402 (the settings must come first)
from devito import Dimension, Eq, Function, Grid, Operator, TimeFunction  # noqa: E402
from scipy.spatial import cKDTree  # noqa: E402

ORDER = 8
# The largest eigenvalue of the second difference, and the share of the stable step that is taken.
EIGENVALUE = 6.5016
COURANT_SHARE = 0.95
# The fluid cells that a ghost value is fitted to.
NEIGHBOURS = 24
LAST_TIME = END + 0.15
# No echo returns from this box in time. A sponge would reflect the pulse's low frequencies.
BOX = np.array([[-4.4, -3.1, -3.1], [3.45, 3.1, 4.1]])
FREQUENCY_STEP = 0.3


def table(name: str, dimensions: tuple[Any, ...], data: Array) -> Any:
    kind = np.int32 if data.dtype.kind == "i" else np.float32
    function = Function(name=name, dimensions=dimensions, shape=data.shape, space_order=0, dtype=kind)
    function.data[:] = data
    return function


def ghost_cells(cells: int, reach: int) -> tuple[Array, Array, Array]:
    """The cells inside that a fluid stencil reads, and for each its fluid neighbours and their weights.

    The weights are a least-squares fit of r times the total field around the mirror point, by polynomials that vanish
    on the wall. Lengths are in cells.
    """
    lattice = np.mgrid[-reach : reach + 1, -reach : reach + 1, -reach : reach + 1].reshape(3, -1).T
    radii, wall = np.linalg.norm(lattice, axis=1), cells + 1e-7
    farthest_arm = np.sqrt(radii**2 + ORDER * abs(lattice).max(axis=1) + (ORDER / 2) ** 2)
    ghosts = lattice[(radii <= wall) & (farthest_arm > wall)]
    fluid = lattice[(radii > wall) & (radii < cells + ORDER / 2 + 3)]

    ghost_radii = np.linalg.norm(ghosts, axis=1)
    normals, depths = ghosts / ghost_radii[:, None], ghost_radii - cells
    gaps, nearest = cKDTree(fluid).query(normals * (cells + abs(depths))[:, None], NEIGHBOURS)
    neighbours = fluid[nearest]
    neighbour_radii = np.linalg.norm(neighbours, axis=2)
    tangents = np.cross(normals, [0.31, 0.53, 0.79])
    tangents /= np.linalg.norm(tangents, axis=1)[:, None]
    a, b = (
        np.einsum("pkc,pc->pk", neighbours, axis) * cells / neighbour_radii
        for axis in (tangents, np.cross(normals, tangents))
    )
    d, closeness = neighbour_radii - cells, 1.0 / (0.3 + gaps**2)
    terms = [d, d * a, d * b, d * (d**2 - depths[:, None] ** 2), d * a**2, d * b**2, d * a * b]
    basis = np.stack(terms, axis=2) * closeness[..., None]
    normal_matrix = basis.transpose(0, 2, 1) @ basis + 1e-3 * np.diag(np.arange(len(terms)) > 0)
    slopes = (basis @ np.linalg.inv(normal_matrix)[:, :, :1])[..., 0]
    return ghosts, neighbours, slopes * closeness * neighbour_radii * (depths / ghost_radii)[:, None]


def live_box(span: Array, width: float) -> Array:
    """What the echo has reached by the end of a span of time, and a sensor can still hear after its start."""
    since, left = span[1] - 0.5 + 3.0 * width, max(LAST_TIME - span[0], 1.2)
    low = np.maximum(np.minimum([-1.0 - since, -since, -since], -1.2), SENSORS.min(axis=0) - left)
    high = np.minimum(np.maximum([since - 1.0, since, since], 1.2), SENSORS.max(axis=0) + left)
    return np.array([low, high])


def solve(cells: int, width: float, path: Path) -> float:
    """`cells` is their number to a radius."""
    step = COURANT_SHARE * 2.0 / (cells * np.sqrt(3.0 * EIGENVALUE))
    times = np.arange(-0.1, LAST_TIME, step)
    low, high = np.floor(BOX[0] * cells).astype(int), np.ceil(BOX[1] * cells).astype(int)
    grid = Grid(tuple(high - low + 1), tuple((high - low) / cells), dtype=np.float32)
    now, level = grid.time_dim, grid.stepping_dim
    u = TimeFunction(name="u", grid=grid, time_order=2, space_order=ORDER)
    ghost, neighbour, along_x, moment, column = (Dimension(name) for name in ("p", "q", "xi", "it", "c"))

    # Warping the frequencies here, and back at the end, undoes the leapfrog's error of phase.
    reach = cells + ORDER + 4
    omega = (np.arange(round(30 / width)) + 0.5) * FREQUENCY_STEP
    omega = omega[omega < 1.9 / step]
    warped, x = 2.0 / step * np.sin(0.5 * omega * step), np.arange(-reach, reach + 1) / cells
    waves = spectrum(warped, width)[:, None] * np.exp(1j * np.outer(warped, x + DELAY))
    values = (np.exp(-1j * np.outer(times, omega)) @ waves).real * FREQUENCY_STEP / np.pi
    incident, shift = table("incident", (moment, along_x), values), int(low[0] + reach)

    ghosts, neighbours, weights = ghost_cells(cells, reach)
    own, shares = table("own", (ghost, column), ghosts - low), table("shares", (ghost, neighbour), weights)
    jx, jy, jz = (table(f"j{axis}", (ghost, neighbour), neighbours[..., axis] - low[axis]) for axis in range(3))
    total = sum(
        shares[ghost, i]
        * (u[level + 1, jx[ghost, i], jy[ghost, i], jz[ghost, i]] + incident[now + 1, jx[ghost, i] + shift])
        for i in range(NEIGHBOURS)
    )
    scattered = total - incident[now + 1, own[ghost, 0] + shift]
    heard = table("heard", (moment, column), np.zeros((len(times), len(SENSORS))))
    equations = [
        Eq(u.forward, 2 * u - u.backward + step**2 * u.laplace),
        Eq(u[level + 1, own[ghost, 0], own[ghost, 1], own[ghost, 2]], scattered, implicit_dims=(now, ghost)),
        *(Eq(heard[now + 1, i], u[(level + 1, *map(int, at * cells - low))]) for i, at in enumerate(SENSORS)),
    ]
    operator, seconds = Operator(equations, subs=grid.spacing_map), 0.0
    u.data[:] = 0
    for part in np.array_split(np.arange(len(times) - 1), 16):
        box = live_box(times[part[[0, -1]]], width) * cells
        ends = {"m": np.maximum(np.floor(box[0]) - ORDER, low), "M": np.minimum(np.ceil(box[1]) + ORDER, high)}
        limits = {f"{name}_{end}": int(at[i] - low[i]) for i, name in enumerate("xyz") for end, at in ends.items()}
        sections = operator.apply(time_m=int(part[0]), time_M=int(part[-1]), **limits)
        seconds += sum(section.time for section in sections.values())

    traces = np.array(heard.data, float)
    traces = np.vstack([traces, traces[-1] * np.cos(np.linspace(0, np.pi / 2, int(1 / step)))[:, None] ** 2])
    unwarped, samples = 2.0 / step * np.arcsin(0.5 * omega * step), np.arange(0.0, END + 1e-3, 0.1 * width)
    spectra = np.exp(1j * np.outer(unwarped, times[0] + step * np.arange(len(traces)))) @ traces * step
    write_traces(path, samples, (np.exp(-1j * np.outer(samples, omega)) @ spectra).real * FREQUENCY_STEP / np.pi)
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, help="to a radius")
    parser.add_argument("width", type=float)
    parser.add_argument("traces", type=Path)
    arguments = parser.parse_args()
    print(solve(arguments.cells, arguments.width, arguments.traces))
