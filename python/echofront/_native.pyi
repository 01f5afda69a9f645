from collections.abc import Callable
from os import PathLike
from typing import Self, TypeAlias, final

__all__ = ["VERSION", "Options", "Plan", "Scenario", "Solved", "command_line"]

_Path: TypeAlias = str | PathLike[str]
_Progress: TypeAlias = Callable[[str, float], object]

VERSION: str

@final
class Scenario:
    @staticmethod
    def load(file_or_name: _Path) -> Scenario: ...
    @staticmethod
    def from_json(text: str) -> Scenario: ...
    def set(self, key: str, value: str) -> None: ...
    def set_table(self, key: str, headings: list[str], numbers: bytes, width: int) -> None: ...
    def set_mesh(self, key: str, vertices: bytes, faces: bytes) -> None: ...

@final
class Options:
    def __new__(
        cls,
        backend: str,
        adapter: str | None,
        threads: int | None,
        memory: int | None,
        device_memory: int | None,
        time_limit: float | None,
    ) -> Self: ...
    def check(self, scenario: Scenario, progress: _Progress) -> Plan: ...
    def solve(self, scenario: Scenario, progress: _Progress) -> Solved: ...
    def run(self, scenario: Scenario, folder: _Path, flags: list[bool], progress: _Progress) -> Solved: ...
    def open(self, folder: _Path, progress: _Progress) -> Solved: ...

@final
class Plan:
    unknowns: int
    steps: int
    step: float
    resolved_frequency: float
    memory: int
    seconds: float
    warnings: list[str]
    text: str

@final
class Solved:
    def scene(self) -> tuple[str, int, bool]: ...
    def errors(self) -> tuple[list[float], list[float], bool]: ...
    def remarks(self) -> tuple[list[str], list[str], float | None]: ...
    def traces(self) -> list[bytes]: ...
    def field(self, events: bytes, options: Options, progress: _Progress) -> bytes: ...
    def surface(
        self, time: float, options: Options, progress: _Progress
    ) -> tuple[float, bytes, list[list[int]], bytes]: ...
    def report(self) -> str: ...

def command_line(arguments: list[str]) -> int: ...
