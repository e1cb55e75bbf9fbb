import numpy as np
import pytest
import vectorbt

import roughcast as rc
from tests.support import bars_of, candles, hold, ordering, random_bars, trade


def test_our_equity_is_that_of_vectorbts_own_simulation():
    bars = random_bars(3000)
    execution = rc.Execution(
        spread="1 bps", commission="2 per order", slippage="0.3 bps", leverage=3
    )
    result = rc.backtest(bars, rc.models.FBM(window=100), horizon=6, execution=execution)
    ample = 1e7
    theirs = vectorbt.Portfolio.from_orders(
        bars["close"],
        result.bars["position"].where(result.bars["position"].diff() != 0).to_numpy(),
        size_type="targetamount",
        price=bars["open"],
        fees=0.8e-4,
        fixed_fees=2,
        init_cash=ample,
    )
    assert theirs.orders.count() == len(result.fills) > 1000
    np.testing.assert_allclose(result.bars["equity"], theirs.value() - ample + 100_000, rtol=1e-9)
    np.testing.assert_allclose(result.to_vectorbt().value(), result.bars["equity"], rtol=1e-9)


def test_vectorbt_gets_every_fill_of_a_bar():
    result = trade(candles(100, (100, 101, 90, 99)), {0: ordering(10, stop_loss=97)})
    portfolio = result.to_vectorbt()
    assert (portfolio.trades.count(), portfolio.total_profit()) == (1, -30)
    assert portfolio.stats()["End Value"] == 99_970


def test_what_vectorbt_cannot_hold_is_said():
    with pytest.warns(UserWarning, match="financing"):
        hold(bars_of([1, 2]), [1, 0], financing="5 %").to_vectorbt()
    with pytest.raises(rc.InputError, match="currencies"):
        hold(rc.read(bars_of([1, 2]), instrument="USD/JPY"), [1, 0], currency="USD").to_vectorbt()
