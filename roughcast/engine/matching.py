"""Match the book against a bar. A bar hides the order of its extremes, so we assume the worse."""

import math
from enum import IntEnum
from typing import NamedTuple

from roughcast.core.arrays import Record
from roughcast.core.compiling import lean_kernel
from roughcast.engine.account import log_unfilled
from roughcast.engine.hours import Session
from roughcast.engine.orders import carry_out, exit_guard, tidy
from roughcast.engine.records import Books, Kind, Obstacle, Stage

_NONE = -1


class Moment(IntEnum):
    OPEN = 0
    INSIDE = 1
    CLOSE = 2


class Stretch(NamedTuple):
    """The prices of part of a bar. At its open and at its close all four are the same."""

    start: float
    high: float
    low: float
    end: float


@lean_kernel
def match(books: Books, stretch: Stretch, moment: int) -> None:
    """Fill every order that the stretch reaches, in the order in which the price meets them."""
    account = books.account[0]
    allowed = Session.FILLS_AT_CLOSE if moment == Moment.CLOSE else Session.FILLS_INSIDE
    in_hours = (account.session & allowed.value) != 0
    held = account.position
    while True:
        slot, price = _next_reached(books, stretch, moment, in_hours, held)
        if slot == _NONE:
            break
        order = books.orders[slot]
        entered = order.stage == Stage.WAITING
        if entered:
            _enter(books, order, price, in_hours, moment)
        if order.stage == Stage.GUARDING:
            _guard(books, order, stretch, price if entered else stretch.start)
            if moment == Moment.INSIDE:
                order.guarded_until = account.bar
    tidy(books)


@lean_kernel
def _next_reached(
    books: Books, stretch: Stretch, moment: int, in_hours: bool, held: float
) -> tuple[int, float]:
    """The slot and price of the first order met on a path that starts against the position."""
    first, first_price = _NONE, math.nan
    first_rank = (True, math.inf, True)
    for slot in range(books.account[0].live_orders):
        order = books.orders[slot]
        price = _price_reached(books, order, stretch, moment, in_hours)
        if not math.isnan(price):
            move = price - stretch.start
            rank = (move * held > 0.0, abs(move), order.stage == Stage.WAITING)
            if rank < first_rank:
                first, first_price, first_rank = slot, price, rank
    return first, first_price


@lean_kernel
def _price_reached(
    books: Books, order: Record, stretch: Stretch, moment: int, in_hours: bool
) -> float:
    """The price at which the order would trade in this stretch, or NaN."""
    bar = books.account[0].bar
    if order.stage == Stage.GUARDING and moment != Moment.CLOSE and order.guarded_until < bar:
        stopped = _touch(order.stop_loss, -order.units, stretch)
        return _touch(order.take_profit, order.units, stretch) if math.isnan(stopped) else stopped
    if order.stage != Stage.WAITING or order.due > bar:
        return math.nan
    if order.kind == Kind.MARKET or order.kind == Kind.TARGET:
        its_moment = Moment.CLOSE if books.terms[0].fills_at_close else Moment.OPEN
        return stretch.start if moment == its_moment else math.nan
    if moment == Moment.CLOSE or not in_hours:
        return math.nan
    if order.kind == Kind.STOP:
        return _touch(order.stop, order.units, stretch)
    return _touch(order.limit, -order.units, stretch)


@lean_kernel
def _touch(level: float, direction: float, stretch: Stretch) -> float:
    """Where a price moving in `direction` first is at or past `level`: at the start on a gap."""
    if direction > 0.0:
        return max(stretch.start, level) if stretch.high >= level else math.nan
    return min(stretch.start, level) if stretch.low <= level else math.nan


@lean_kernel
def _enter(books: Books, order: Record, price: float, in_hours: bool, moment: int) -> None:
    if not in_hours:
        order.stage = Stage.DONE
        log_unfilled(books, order, 0.0, Obstacle.OUTSIDE_HOURS.value)
    elif order.kind == Kind.STOP and (price - order.limit) * order.units > 0.0:
        # A stop that went off beyond its limit rests there. This bar's range may lie behind it.
        order.kind = Kind.LIMIT
        order.due = books.account[0].bar + (moment == Moment.INSIDE)
    else:
        carry_out(books, order, price)


@lean_kernel
def _guard(books: Books, guard: Record, stretch: Stretch, since: float) -> None:
    """Take an exit of a position that has been held since the price was `since`."""
    possible = Stretch(since, stretch.high, stretch.low, stretch.end)
    # After an entry on the way down the high may be past already, and likewise the low.
    certain = Stretch(
        since,
        stretch.high if since >= stretch.start else max(since, stretch.end),
        stretch.low if since <= stretch.start else min(since, stretch.end),
        stretch.end,
    )
    price = _touch(guard.stop_loss, -guard.units, possible)
    kind = Kind.STOP_LOSS
    may_profit = not math.isnan(_touch(guard.take_profit, guard.units, possible))
    if math.isnan(price):
        price = _touch(guard.take_profit, guard.units, certain)
        kind = Kind.TAKE_PROFIT
        doubtful = may_profit and math.isnan(price)
    else:
        doubtful = may_profit or math.isnan(_touch(guard.stop_loss, -guard.units, certain))
    books.account[0].doubts += doubtful
    if not math.isnan(price):
        exit_guard(books, guard, price, kind.value)
