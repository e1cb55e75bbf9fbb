"""Progress on standard error, shown only once the work has proved slow."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import ClassVar, Self

from roughcast.core.text import printable

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_LOG_LINE_SECONDS = 10.0
_BAR_WIDTH = 20
_LINE_WIDTH = 79

_FIRST_BLOCK = 64
_LARGEST_BLOCK = 50_000  # its arrays stay in the processor's cache
_BLOCK_SECONDS = 0.1

_is_silenced: ContextVar[bool] = ContextVar("progress is not shown", default=False)


@contextmanager
def silenced() -> Iterator[None]:
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


class Progress:
    """A line with the share done and the time left. Nested ones take turns on the line."""

    pauses: ClassVar[int] = 0
    """Counts the compilations, after each of which the pace is measured anew."""

    def __init__(self, label: str, total: int) -> None:
        self._label = printable(label)[:34]
        self._total = max(total, 1)
        self._done = 0
        self._first: tuple[float, int] | None = None
        self._pauses_seen = Progress.pauses
        self._next_draw = 0.0
        self._in_place = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._is_drawn = False
        self._is_silent = _is_silenced.get()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._is_drawn:
            print("\r" + " " * _LINE_WIDTH, end="\r", file=sys.stderr, flush=True)

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        now = time.monotonic()
        if self._first is None or self._pauses_seen != Progress.pauses:
            self._pauses_seen = Progress.pauses
            self._first, self._next_draw = (now, self._done), now + _QUIET_SECONDS
        since, done_then = self._first
        if self._is_silent or now < self._next_draw or not done_then < self._done < self._total:
            return
        share = self._done / self._total
        pace = (now - since) / (self._done - done_then)
        left = timedelta(seconds=round(pace * (self._total - self._done)))
        bar = ("#" * int(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        line = f"{self._label} [{bar}] {share:4.0%}, {left} left"
        if self._in_place:
            self._is_drawn = True
            print("\r" + line[:_LINE_WIDTH].ljust(_LINE_WIDTH), end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
        self._next_draw = now + (_REDRAW_SECONDS if self._in_place else _LOG_LINE_SECONDS)


def paced_blocks(label: str, total: int, size: int | None = None) -> Iterator[slice]:
    """Cut `total` bars into blocks short enough for progress and Ctrl-C to get a turn.

    Results never depend on the cuts, so the clock may choose them. `size` fixes them instead.
    """
    start, step = 0, size or _FIRST_BLOCK
    with Progress(label, total) as progress:
        while start < total:
            stop = min(start + step, total)
            began = time.monotonic()
            yield slice(start, stop)
            progress.advance(stop - start)
            start = stop
            if size is None:
                affordable = int(step * _BLOCK_SECONDS / max(time.monotonic() - began, 1e-6))
                step = max(1, min(affordable, 8 * step, _LARGEST_BLOCK))
