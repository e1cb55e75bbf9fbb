import numpy as np
import pytest

import roughcast as rc
from roughcast.models import AR, HAR, RFSV, Average
from tests.models.markets import realized, remarks, roll


class Picky(rc.Model):
    window: int = 10

    def forecast(self, history, horizon):
        if history.times[-1].day_of_week == 0:
            return rc.Skip("it is Monday")
        return rc.Forecast(0.5, scale=2.0, alpha=1.5)


def test_the_forecast_and_the_scale_are_the_means_of_the_members():
    bars = realized(560)
    made, har, rfsv = (roll(model, bars, 5) for model in (Average(), HAR(), RFSV()))
    np.testing.assert_allclose(made.mean, (har.mean + rfsv.mean) / 2)
    np.testing.assert_allclose(made.scale, (har.scale + rfsv.scale) / 2)
    np.testing.assert_array_equal(made.estimates["forecast_2"], rfsv.mean)


@pytest.mark.parametrize(
    ("options", "first"),
    [({}, 80), ({"warmup": 90}, 90), ({"warmup": 5}, 80), ({"window": 50}, 50)],
)
def test_the_warmup_is_the_longest_of_the_members(options, first):
    made = roll(Average(of=[AR(window=40), HAR(window=80)], **options), realized(100), block=7)
    assert np.flatnonzero(~np.isnan(made.mean))[0] + 1 == first
    assert not made.remark.any()


def test_a_members_skip_is_the_averages_with_its_reason():
    bars = realized(100)
    made = roll(Average(of=[AR(window=40), Picky()]), bars)[39:]
    mondays = bars.index[39:].day_of_week == 0
    np.testing.assert_array_equal(np.isnan(made.mean), mondays)
    assert remarks(made) == ["it is Monday" if monday else "" for monday in mondays]
    assert (made.alpha[~mondays] == 1.5).all()


def test_averages_nest():
    bars, ar, har = realized(100), AR(window=40), HAR(window=80)
    expected = 0.75 * roll(ar, bars).mean + 0.25 * roll(har, bars).mean
    np.testing.assert_allclose(roll(Average(of=[ar, Average(of=[ar, har])]), bars).mean, expected)


def test_a_dump_keeps_the_members_own_parameters():
    assert Average(of=[AR(order=3)]).model_dump()["of"][0]["order"] == 3
