"""Finds the speed of a cylinder from its echoes. docs/python.md walks through it."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import echofront

SCENE = {
    "dimension": 2,
    "parameters": {"speed": 0},
    "medium": {"speed": 343, "density": 1.2},
    "obstacles": [
        {"shape": {"type": "circle", "radius": 0.5}, "boundary": "hard", "motion": {"velocity": ["speed", 0]}}
    ],
    "incident": [
        {"type": "plane", "direction": [1, 0], "signal": {"type": "ricker", "frequency": 250, "delay": 0.007}}
    ],
    "time": {"end": 0.02},
    "solver": {"accuracy": 0.02, "check_error": False},
}
MICROPHONES = np.array([[-2.0, 0.0], [0.0, 2.0]])
TIMES = np.arange(0, 0.02, 1 / 4000)


def echoes(speed: float, accuracy: float = 0.02) -> NDArray[np.float64]:
    """The scattered pressure, with a row for each microphone."""
    result = echofront.solve(SCENE, {"speed": speed, "solver.accuracy": accuracy})
    return result.field(MICROPHONES[:, None], TIMES).scattered


def main() -> None:
    """Makes a noisy recording at 27 m/s, and fits the speed to it."""
    recorded = echoes(27, accuracy=0.002)
    recorded += 0.02 * np.abs(recorded).max() * np.random.default_rng(1).normal(size=recorded.shape)
    # The mesh follows the speed in small jumps, so differences need a step well above the solver's error.
    fit = least_squares(lambda speed: (echoes(speed[0]) - recorded).ravel(), x0=[10.0], diff_step=0.05, xtol=1e-3)
    spread = np.sqrt(np.mean(fit.fun**2) / np.sum(fit.jac**2))
    print(f"speed: {fit.x[0]:.1f} +- {spread:.1f} m/s")


if __name__ == "__main__":
    main()
