"""AR and HAR against an independent implementation, on real realized variance."""

import numpy as np
import pytest

from roughcast.models import AR, HAR
from tests.models.markets import index_bars, modelled, roll, stock_bars

MODELS = {
    "ar1": AR(order=1, window=504),
    "ar6": AR(order=6, window=504),
    "ar5": AR(order=5, difference=False, fit="yule_walker"),
    "ar10": AR(order=10, difference=False, fit="yule_walker"),
    "har": HAR(),
}
REFERENCE = [
    (".AEX", "ar1", 1, 4885, 0.623746, 0.281839),
    (".AEX", "ar6", 1, 4885, 0.659365, 0.255325),
    (".FCHI", "ar1", 1, 4887, 0.626356, 0.30216),
    (".FCHI", "ar6", 1, 4887, 0.658482, 0.27279),
    (".FTSE", "ar1", 1, 4828, 0.644573, 0.380208),
    (".FTSE", "ar6", 1, 4828, 0.672742, 0.336152),
    (".IXIC", "ar1", 1, 4796, 0.620517, 0.307395),
    (".IXIC", "ar6", 1, 4796, 0.643244, 0.286677),
    (".N225", "ar1", 1, 4633, 0.627239, 0.384411),
    (".N225", "ar6", 1, 4633, 0.669329, 0.352032),
    (".OSEAX", "ar1", 1, 4348, 0.636385, 0.434797),
    (".OSEAX", "ar6", 1, 4348, 0.675713, 0.3794),
    (".SMSI", "ar1", 1, 3481, 0.613617, 0.370333),
    (".SMSI", "ar6", 1, 3481, 0.633439, 0.337529),
    (".SPX", "ar1", 1, 4795, 0.628571, 0.301433),
    (".SPX", "ar6", 1, 4795, 0.655683, 0.280094),
    ("SPY", "ar5", 1, 1742, 0.667623, 0.216862),
    ("SPY", "ar10", 1, 1742, 0.663031, 0.217434),
    ("SPY", "har", 1, 1742, 0.669346, 0.212442),
    ("SPY", "ar5", 5, 1738, 0.642117, 0.365975),
    ("SPY", "ar10", 5, 1738, 0.643843, 0.353845),
    ("SPY", "har", 5, 1738, 0.646145, 0.342669),
    ("SPY", "ar5", 20, 1723, 0.625073, 0.68576),
    ("SPY", "ar10", 20, 1723, 0.6361, 0.595309),
    ("SPY", "har", 20, 1723, 0.648288, 0.546188),
    ("BAC", "ar5", 1, 1742, 0.640643, 0.118176),
    ("BAC", "ar10", 1, 1742, 0.642939, 0.119409),
    ("BAC", "har", 1, 1742, 0.650402, 0.115088),
    ("BAC", "ar5", 5, 1738, 0.635213, 0.204565),
    ("BAC", "ar10", 5, 1738, 0.644419, 0.2004),
    ("BAC", "har", 5, 1738, 0.651323, 0.193071),
    ("BAC", "ar5", 20, 1723, 0.618108, 0.405468),
    ("BAC", "ar10", 20, 1723, 0.622751, 0.366411),
    ("BAC", "har", 20, 1723, 0.633778, 0.327036),
]


@pytest.fixture(scope="module")
def series(data_dir):
    return index_bars(data_dir) | stock_bars(data_dir)


@pytest.mark.parametrize(("data", "model", "horizon", "count", "hit_ratio", "p_ratio"), REFERENCE)
def test_scores_agree_with_the_reference(series, data, model, horizon, count, hit_ratio, p_ratio):
    values = modelled(series[data])
    forecast = roll(MODELS[model], series[data], horizon).mean[:-horizon]
    made = ~np.isnan(forecast)
    forecast, later = forecast[made], values[horizon:][made]
    outcome = later - values[:-horizon][made]
    assert made.sum() == count
    assert np.mean(forecast * outcome > 0) == pytest.approx(hit_ratio, abs=2e-6)
    found = np.sum((outcome - forecast) ** 2) / np.sum((later - values.mean()) ** 2)
    assert found == pytest.approx(p_ratio, abs=2e-6)
