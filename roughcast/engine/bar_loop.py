"""One bar, in the order in which things happen, and the loop of the built-in strategies."""

import math
from typing import NamedTuple

from roughcast.core.arrays import Floats
from roughcast.core.compiling import lean_kernel
from roughcast.engine.account import equity_at, fill, finance, rate_at, ruinous_price, whole_lots
from roughcast.engine.hours import Session
from roughcast.engine.matching import Moment, Stretch, match
from roughcast.engine.orders import cancel, place_target, tidy, trim_guards
from roughcast.engine.records import NEVER, NO_ORDER, Books, Kind, Ledger, Market, Obstacle


class Plan(NamedTuple):
    """What a built-in strategy wants at each close of a block. NaN keeps the position."""

    amounts: Floats
    in_units: bool = False
    """Otherwise an amount is an exposure: the position's value over the equity."""
    band: float = 0.0
    """No order is sent while the exposure is nearer than this to the amount."""


@lean_kernel
def follow(books: Books, market: Market, ledger: Ledger, plan: Plan) -> None:
    account = books.account[0]
    for row in range(len(market.close)):
        priced = open_bar(books, market, row)
        if not math.isnan(plan.amounts[row]):
            account.wanted = plan.amounts[row]
            account.must_reorder = True
        takes_orders = priced and (account.session & Session.TAKES_ORDERS.value) != 0
        if account.must_reorder and takes_orders and account.ruined_at == NEVER:
            account.must_reorder = False
            units = wanted_units(books, plan)
            if not math.isnan(units) and (units != account.position or account.live_orders):
                place_target(books, units)
        close_bar(books, ledger, row, priced)


@lean_kernel
def wanted_units(books: Books, plan: Plan) -> float:
    """The position that the strategy wants at this close; NaN within its band."""
    account = books.account[0]
    if plan.in_units:
        return account.wanted
    unit_value = account.price * rate_at(books, account.price)
    drift = abs(account.position * unit_value - account.wanted * account.equity)
    if drift < plan.band * account.equity and account.position != 0.0:
        return math.nan
    return whole_lots(books, account.wanted * account.equity / unit_value)


@lean_kernel
def pass_time(books: Books, market: Market, row: int, rate: float) -> None:
    """Pay for the time since the last bar, and take up this one's spread."""
    account = books.account[0]
    finance(books, market.time[row])
    account.time = market.time[row]
    if len(market.spread):
        account.spread = market.spread[row]
    if math.isnan(account.rate):
        account.rate = rate


@lean_kernel
def open_bar(books: Books, market: Market, row: int) -> bool:
    """All that happens before the strategy decides. False for a bar that has no price."""
    account = books.account[0]
    account.bar = market.first_bar + row
    start, close = market.open[row], market.close[row]
    rate = market.rate[row] if len(market.rate) else 1.0
    if math.isnan(start + close + rate):
        return False
    pass_time(books, market, row, rate)
    if len(market.session):
        account.session = market.session[row]

    if account.position != 0.0 and account.session > Session.ALWAYS_OPEN:
        account.missed_bells += (account.session & Session.MISSED_THE_BELL.value) != 0
        if account.session & Session.FLAT_AT_OPEN.value:
            _flatten(books, start, Kind.END_OF_SESSION.value)
    _check_ruin(books, start)
    if account.live_orders:
        match(books, Stretch(start, start, start, start), Moment.OPEN.value)
    fills_at_open = account.fill_count
    if account.live_orders:
        match(books, Stretch(start, market.high[row], market.low[row], close), Moment.INSIDE.value)
    if account.position != 0.0 and account.fill_count == fills_at_open:
        worst = market.low[row] if account.position > 0.0 else market.high[row]
        if equity_at(books, worst) <= 0.0:
            _ruin(books, min(max(ruinous_price(books), market.low[row]), market.high[row]))

    # The close's rate is not known before the close, so the fills above used the last one.
    account.price, account.rate = close, rate
    if account.session & Session.FLAT_AT_CLOSE.value:
        _flatten(books, close, Kind.END_OF_SESSION.value)
    _check_ruin(books, close)
    return True


@lean_kernel
def close_bar(books: Books, ledger: Ledger, row: int, priced: bool) -> None:
    """Fill the orders that trade at the close, and write the bar down."""
    account = books.account[0]
    if priced and account.live_orders and books.terms[0].fills_at_close:
        close = account.price
        match(books, Stretch(close, close, close, close), Moment.CLOSE.value)
        _check_ruin(books, close)
    write_down(books, ledger, row)


@lean_kernel
def write_down(books: Books, ledger: Ledger, row: int) -> None:
    account = books.account[0]
    ledger.position[row] = account.position
    ledger.equity[row] = account.equity
    ledger.costs[row] = account.costs


@lean_kernel
def _check_ruin(books: Books, price: float) -> None:
    account = books.account[0]
    account.equity = equity_at(books, price)
    if account.equity <= 0.0 and account.ruined_at == NEVER:
        _ruin(books, price)


@lean_kernel
def _ruin(books: Books, price: float) -> None:
    account = books.account[0]
    account.ruined_at = account.bar
    _flatten(books, price, Kind.RUIN.value)
    cancel(books, NO_ORDER, Obstacle.RUIN.value)
    account.balance = min(account.balance, 0.0)  # rounding must not leave a crumb to compound
    account.equity = account.balance


@lean_kernel
def _flatten(books: Books, price: float, kind: int) -> None:
    if books.account[0].position != 0.0:
        fill(books, 0.0, price, kind, NO_ORDER)
        books.account[0].must_reorder = True
        trim_guards(books)
        tidy(books)
