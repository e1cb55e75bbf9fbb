import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roughcast import InputError, fractional
from roughcast.models import FGN
from tests.fractional import plain

NOISE = fractional.simulate_fgn(0.8, 120, seed=1) - 9


@given(
    st.floats(0.01, 0.99), st.integers(1, 25), st.lists(st.integers(1, 60), min_size=1, max_size=4)
)
def test_the_forecast_averages_the_conditional_means_of_the_supports(hurst, horizon, supports):
    ages = np.append(-horizon, np.arange(max(supports)))
    gaps, power = np.abs(ages[:, None] - ages), 2 * hurst
    correlation = ((gaps + 1) ** power - 2 * gaps**power + np.abs(gaps - 1) ** power) / 2
    weights = np.zeros(max(supports))
    for support in supports:
        past = slice(1, support + 1)
        weights[:support] += np.linalg.solve(correlation[past, past], correlation[0, past])
    weights /= len(supports)
    window, error = NOISE[-100:], np.append(1, -weights)
    level, variance = window.mean(), window.var() / (1 - 100 ** (power - 2))
    mean = level + weights @ (window[::-1][: len(weights)] - level) - window[-1]

    made = plain.roll(FGN(window=100, hurst=hurst, support=supports), NOISE, horizon)
    assert made.mean[-1] == pytest.approx(mean, abs=1e-8)
    assert made.scale[-1] == pytest.approx(np.sqrt(variance * error @ correlation @ error))
    assert made.estimates["level"][-1] == pytest.approx(level)


def test_on_long_memory_noise_it_finds_the_exponent_and_the_size_of_its_errors():
    values = fractional.simulate_fgn(0.8, 20_000, seed=2)
    made = plain.roll(FGN(), values, 5)[499:-5]
    assert made.estimates["hurst"].mean() == pytest.approx(0.8, abs=0.06)
    errors = values[504:] - values[499:-5] - made.mean
    assert (errors / made.scale).std() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("support", "message"),
    [(501, "at least 501 for a support of 501"), ([], "empty list"), ([3, 0], "support.1 is 0")],
)
def test_impossible_supports_are_refused(support, message):
    with pytest.raises(InputError, match=message):
        FGN(support=support)
