"""Cut a calendar into spans to choose on, and the spans that follow them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughcast.core.arrays import Ints

_FEWEST_TRAINING_DAYS = 2


class Split(NamedTuple):
    """Positions among the days."""

    train: slice
    test: slice


@dataclass(frozen=True)
class Splitter:
    """Test spans lie end to end, and each has a training span that ends a gap before it.

    >>> splits = Splitter(train=4, test=3).split(np.arange(10), gap_start=lambda day: day - 1)
    >>> [(s.train.start, s.train.stop, s.test.start, s.test.stop) for s in splits]
    [(0, 4, 5, 8), (3, 7, 8, 10)]
    """

    train: int
    """In calendar days, as is `test`."""
    test: int

    def split(self, days: Ints, gap_start: Callable[[int], int]) -> list[Split]:
        """`days` rise. `gap_start` gives the first day that a choice made for a day may not see.

        The last test span may be short. A span with too few days to train on joins the one before.
        """
        ready = (int(day) for day in days if gap_start(int(day)) - self.train >= days[0])
        first_day = next(ready, int(days[-1]) + 1)
        splits: list[Split] = []
        for day in range(first_day, int(days[-1]) + 1, self.test):
            test = _positions(days, day, day + self.test)
            if test.start == test.stop:
                continue
            unseen = gap_start(int(days[test.start]))
            train = _positions(days, unseen - self.train, unseen)
            if train.stop - train.start >= _FEWEST_TRAINING_DAYS:
                splits.append(Split(train, test))
            elif splits:
                splits[-1] = splits[-1]._replace(test=slice(splits[-1].test.start, test.stop))
        return splits


def _positions(days: Ints, first: int, stop: int) -> slice:
    return slice(*np.searchsorted(days, [first, stop]).tolist())
