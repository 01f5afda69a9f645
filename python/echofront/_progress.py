"""How far a call has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Callback: TypeAlias = Callable[[str, float], object]
Progress: TypeAlias = bool | Callback

_QUIET_SECONDS = 1.0
_WIDTH = 30


@contextmanager
def reporting(progress: Progress) -> Iterator[Callback]:
    """The user's callback, or one that draws a bar on standard error once the work has lasted a while."""
    if callable(progress):
        yield progress
        return
    started, shown = time.monotonic(), ""

    def draw(stage: str, share: float) -> None:
        nonlocal shown
        line = f"{stage:>12} [{'=' * round(_WIDTH * share):<{_WIDTH}}] {100 * share:3.0f} %"
        if progress and line != shown and time.monotonic() - started > _QUIET_SECONDS:
            print("\r" + line, end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield draw
    finally:
        if shown:
            print("\r" + " " * len(shown) + "\r", end="", file=sys.stderr, flush=True)
