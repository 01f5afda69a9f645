"""The ways to check, solve and reopen a scenario."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from . import _native
from ._inputs import scenario_of
from ._progress import Progress, reporting
from ._result import Result
from .errors import EchofrontWarning, InputError

Scenario: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""A built-in name, the path of a JSON file, or a dict with the same keys."""


class Settings(TypedDict, total=False):
    """The keywords that say how a call uses the machine."""

    backend: Literal["auto", "cpu", "gpu", "reference"]
    """Where the kernels run. `auto` takes a hardware GPU for a problem that gains by it."""
    adapter: str | None
    """An adapter's number in `echofront devices`, or a part of its name."""
    threads: int | None
    """By default one for each core."""
    memory: int | None
    """In bytes; by default most of what is free."""
    device_memory: int | None
    """In bytes, of a GPU; by default nine tenths of what its driver allows."""
    time_limit: float | None
    """The seconds that a run which misses its accuracy may spend on finer ones: by default 120, or 6 times its own."""
    progress: Progress
    """Whether a bar is drawn on standard error, or a function of the stage and its share that is done."""


@dataclass(frozen=True)
class Plan:
    """What a run would be. Printing it gives the table of `echofront check`."""

    unknowns: int
    steps: int
    step: float
    resolved_frequency: float
    """The highest whose own error is within `solver.accuracy`."""
    memory: int
    """An estimate, in bytes."""
    seconds: float
    """An estimate for one thread of this machine, without pictures."""
    warnings: list[str]
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


def _options(settings: Settings) -> tuple[_native.Options, Progress]:
    for name in settings.keys() - Settings.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}. The settings are {', '.join(Settings.__annotations__)}")
    threads, memory, on_device = settings.get("threads"), settings.get("memory"), settings.get("device_memory")
    counts = (("threads", threads, 4096), ("memory", memory, 2**62), ("device_memory", on_device, 2**62))
    for name, count, most in counts:
        if count is not None and not 1 <= count <= most:
            raise InputError(f"{name}: it is {count}. Give 1 to {most}, or None")
    memory, on_device = (None if size is None else int(size) for size in (memory, on_device))
    backend, adapter = settings.get("backend", "auto"), settings.get("adapter")
    options = _native.Options(backend, adapter, threads, memory, on_device, settings.get("time_limit"))
    return options, settings.get("progress", True)


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warnings.warn(message, EchofrontWarning, stacklevel=3)


def check(scenario: Scenario, changes: Mapping[str, Any] | None = None, **settings: Unpack[Settings]) -> Plan:
    """Validates a scenario and plans its run, without solving it. The arguments are those of `solve`.

    >>> echofront.check("doppler-rising", {"U": 0.3}).unknowns > 0
    True
    """
    options, progress = _options(settings)
    with reporting(progress) as callback:
        plan = options.check(scenario_of(scenario, changes or {}), callback)
    _warn(plan.warnings)
    figures = (plan.unknowns, plan.steps, plan.step, plan.resolved_frequency, plan.memory, plan.seconds)
    return Plan(*figures, plan.warnings, plan.text)


def solve(scenario: Scenario, changes: Mapping[str, Any] | None = None, **settings: Unpack[Settings]) -> Result:
    """Solves a scenario. Other threads go on meanwhile, and Ctrl-C stops it.

    `changes` replaces parameters, or the values at dotted keys such as `solver.accuracy`. There and in a dict, an
    array may stand for any `file` or `profile`: a table, a dict of named columns, or a dict of `vertices` and `faces`.

    Raises `InputError` or `RunError`, and warns with `EchofrontWarning`.

    >>> echofront.solve("doppler-fixed", {"solver.accuracy": 0.05}).estimated_error < 0.05
    True
    """
    options, progress = _options(settings)
    with reporting(progress) as callback:
        result = Result(options.solve(scenario_of(scenario, changes or {}), callback), options, progress)
    _warn(result.warnings)
    return result


def run(
    scenario: Scenario,
    folder: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    pictures: bool = True,
    force: bool = False,
    resume: bool = False,
    **settings: Unpack[Settings],
) -> Result:
    """Solves as `solve` does, and writes the traces, the solution, the pictures and the report into `folder`.

    `force` replaces earlier results. Ctrl-C leaves a checkpoint, from which `resume` continues.

    >>> echofront.run("doppler-fixed", "runs/fixed", pictures=False).misses_accuracy
    False
    """
    options, progress = _options(settings)
    flags = [bool(pictures), bool(force), bool(resume)]
    with reporting(progress) as callback:
        result = Result(options.run(scenario_of(scenario, changes or {}), folder, flags, callback), options, progress)
    _warn(result.warnings)
    return result


def load(folder: str | os.PathLike[str], **settings: Unpack[Settings]) -> Result:
    """Opens the folder of a finished run, whether `run` or the command made it.

    >>> _ = echofront.run("doppler-fixed", "runs/earlier", pictures=False)
    >>> echofront.load("runs/earlier").name
    'doppler-fixed'
    """
    options, progress = _options(settings)
    with reporting(progress) as callback:
        result = Result(options.open(folder, callback), options, progress)
    _warn(result.warnings)
    return result
