"""Sound scattering from moving obstacles.

>>> result = echofront.solve("doppler-rising", {"U": 0.3})
>>> result.times, result.scattered
"""

from ._calls import Plan, Scenario, Settings, check, load, run, solve
from ._native import VERSION as __version__
from ._result import Field, Result, Slice, Spectrum, Surface
from .errors import EchofrontWarning, Error, InputError, RunError

__all__ = [
    "EchofrontWarning",
    "Error",
    "Field",
    "InputError",
    "Plan",
    "Result",
    "RunError",
    "Scenario",
    "Settings",
    "Slice",
    "Spectrum",
    "Surface",
    "__version__",
    "check",
    "load",
    "run",
    "solve",
]
