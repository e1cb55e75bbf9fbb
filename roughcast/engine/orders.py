"""The order book: placing, cancelling, and carrying out an order once its price is known."""

import math
from typing import NamedTuple

from roughcast.core.arrays import Record
from roughcast.core.compiling import lean_kernel
from roughcast.engine.account import affordable, fill, log_unfilled, whole_lots
from roughcast.engine.records import NEVER, NO_ORDER, Books, Kind, Obstacle, Stage

# Sums of fractional units leave crumbs, which would keep a closed trade open.
_CRUMB = 1e-11


class Ticket(NamedTuple):
    """A new order. A price that is not wanted is NaN."""

    units: float
    is_target: bool
    limit: float
    stop: float
    stop_loss: float
    take_profit: float


@lean_kernel
def place(books: Books, ticket: Ticket) -> None:
    account, terms = books.account[0], books.terms[0]
    order = books.orders[account.live_orders]
    account.live_orders += 1
    order.id = account.next_id
    account.next_id += 1
    order.units = ticket.units
    order.limit = ticket.limit
    order.stop = ticket.stop
    order.stop_loss = ticket.stop_loss
    order.take_profit = ticket.take_profit
    order.stage = Stage.WAITING
    order.guarded_until = NEVER
    order.due = account.bar + terms.delay + 1
    if not math.isnan(ticket.stop):
        order.kind = Kind.STOP
    elif not math.isnan(ticket.limit):
        order.kind = Kind.LIMIT
    else:
        order.kind = Kind.TARGET if ticket.is_target else Kind.MARKET
        order.due -= terms.fills_at_close


@lean_kernel
def place_target(books: Books, units: float) -> None:
    place(books, Ticket(units, True, math.nan, math.nan, math.nan, math.nan))


@lean_kernel
def cancel(books: Books, order_id: int, obstacle: int) -> None:
    """Withdraw one order with its exits, or for `NO_ORDER` all that still wait."""
    for slot in range(books.account[0].live_orders):
        order = books.orders[slot]
        if order.id == order_id or (order_id == NO_ORDER and order.stage == Stage.WAITING):
            if order.stage == Stage.WAITING:
                log_unfilled(books, order, 0.0, obstacle)
            order.stage = Stage.DONE
    tidy(books)


@lean_kernel
def tidy(books: Books) -> None:
    """Drop the finished orders, keeping the rest in the order in which they were placed."""
    account = books.account[0]
    kept = 0
    for slot in range(account.live_orders):
        if books.orders[slot].stage != Stage.DONE:
            if kept != slot:
                books.orders[kept] = books.orders[slot]
            kept += 1
    account.live_orders = kept


@lean_kernel
def carry_out(books: Books, order: Record, price: float) -> None:
    """Fill as much of a waiting order as the lot size and the leverage allow."""
    held = books.account[0].position
    units = whole_lots(books, order.units)
    obstacle = Obstacle.NONE if units == order.units else Obstacle.LOT_SIZE
    asked = units if order.kind == Kind.TARGET else _add(held, units)
    position = affordable(books, asked, price, order.kind)
    if position != asked:
        obstacle = Obstacle.MAX_LEVERAGE
    order.stage = Stage.DONE
    traded = is_a_trade(held, position)
    if traded:
        fill(books, position, price, order.kind, order.id)
    if obstacle != Obstacle.NONE:
        log_unfilled(books, order, position - held if traded else 0.0, obstacle.value)
    if traded:
        _start_guarding(books, order, held)
        trim_guards(books)


@lean_kernel
def is_a_trade(held: float, position: float) -> bool:
    return abs(position - held) > _CRUMB * abs(position)


@lean_kernel
def exit_guard(books: Books, guard: Record, price: float, kind: int) -> None:
    guard.stage = Stage.DONE
    fill(books, _add(books.account[0].position, -guard.units), price, kind, guard.id)


@lean_kernel
def trim_guards(books: Books) -> None:
    """Exits only ever reduce a position: as it shrinks, the oldest give way."""
    account = books.account[0]
    unguarded = abs(account.position)
    for slot in range(account.live_orders - 1, -1, -1):
        guard = books.orders[slot]
        if guard.stage == Stage.GUARDING:
            if guard.units * account.position <= 0.0 or unguarded <= _CRUMB * abs(guard.units):
                guard.stage = Stage.DONE
            else:
                guard.units = math.copysign(min(abs(guard.units), unguarded), guard.units)
                unguarded -= abs(guard.units)


@lean_kernel
def _start_guarding(books: Books, order: Record, held: float) -> None:
    """Keep a filled order in the book for as long as its exits protect something."""
    account, terms = books.account[0], books.terms[0]
    side = math.copysign(1.0, account.position)
    if terms.guards_targets:
        order.units = account.position
        order.stop_loss = account.entry - side * (account.entry * terms.stop_share + terms.stop_gap)
        order.take_profit = account.entry + side * (
            account.entry * terms.take_share + terms.take_gap
        )
    else:
        order.units = side * max(0.0, abs(account.position) - max(0.0, side * held))
    if order.units != 0.0 and not (math.isnan(order.stop_loss) and math.isnan(order.take_profit)):
        order.stage = Stage.GUARDING


@lean_kernel
def _add(position: float, units: float) -> float:
    total = position + units
    return 0.0 if abs(total) <= _CRUMB * abs(units) else total
