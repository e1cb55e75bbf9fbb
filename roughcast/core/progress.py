"""Progress on standard error, shown only once the work has proved slow."""

import sys
import time
from collections.abc import Iterator
from contextvars import ContextVar, Token
from datetime import timedelta
from typing import Self

from roughcast.core.text import printable

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_LOG_LINE_SECONDS = 10.0
_BAR_WIDTH = 20

_FIRST_BLOCK = 64
_LARGEST_BLOCK = 32_768  # its arrays stay in the processor's cache
_BLOCK_SECONDS = 0.1

_busy: ContextVar[bool] = ContextVar("a progress line is open", default=False)


class Progress:
    """A line with the share done and the time left. Of nested ones the outermost shows."""

    def __init__(self, label: str, total: int) -> None:
        self._label = printable(label)[:36]
        self._total = max(total, 1)
        self._done = 0
        self._first: tuple[float, int] | None = None
        self._next_draw = 0.0
        self._in_place = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._drawn = 0
        self._token: Token[bool] | None = None

    def __enter__(self) -> Self:
        if not _busy.get():
            self._token = _busy.set(True)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._token is not None:
            _busy.reset(self._token)
        if self._drawn:
            print("\r" + " " * self._drawn, end="\r", file=sys.stderr, flush=True)

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        now = time.monotonic()
        if self._first is None:
            # The clock starts here, since the first step may have waited for the compiler.
            self._first, self._next_draw = (now, self._done), now + _QUIET_SECONDS
        since, done_then = self._first
        if self._token is None or now < self._next_draw or not done_then < self._done < self._total:
            return
        share = self._done / self._total
        pace = (now - since) / (self._done - done_then)
        left = timedelta(seconds=round(pace * (self._total - self._done)))
        bar = ("#" * int(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        line = f"{self._label} [{bar}] {share:4.0%}, {left} left"
        if self._in_place:
            self._drawn = max(self._drawn, len(line))
            print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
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
