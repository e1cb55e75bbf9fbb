"""Point out what looks wrong in bars that are well formed."""

import numpy as np

from roughcast.core.arrays import Floats
from roughcast.data.clock import DAY, show_duration, show_time, usual_step
from roughcast.data.table import Log, Rows, counted

_SPIKE_SIZE = 10
"""In mean absolute returns, both of the whole series and of the neighbours."""
_NEIGHBOURS = 20
_JUMP = np.log(1.4)
_MOST_SHOWN = 3


def note_oddities(rows: Rows, log: Log) -> None:
    if "close" in rows.values and len(rows) > 2:
        _note_spikes(rows, log)
        _note_filler(rows, log)
    step = usual_step(rows.times)
    gaps = np.diff(rows.times)
    long = np.flatnonzero(gaps > max(14 * DAY, 5 * step))
    if len(long):
        row = long[gaps[long].argmax()]
        log.note(
            f"The data has {counted(len(long), 'long gap')}, each counted as one bar; the longest is "
            f"{show_duration(gaps[row] - gaps[row] % DAY)}, after {show_time(rows.times[row])}."
        )


def _note_spikes(rows: Rows, log: Log) -> None:
    """A false price is a large move that the next bar takes back. A split is one that stays."""
    returns = np.diff(np.log(rows.values["close"]))
    sizes = np.abs(returns)
    count = min(len(sizes), 200)
    largest = np.argpartition(sizes, -count)[-count:]
    # In a short series the spike itself would set the scale.
    usual = (sizes.sum() - np.sort(sizes[largest])[-2:].sum()) / max(len(sizes) - 2, 1)
    outsize = [
        int(i)
        for i in sorted(largest, key=lambda i: -sizes[i])
        if sizes[i] > _SPIKE_SIZE * max(usual, _nearby(sizes, i)) > 0
    ]
    spikes = [i for i in outsize if abs(returns[i : i + 2].sum()) < 0.3 * sizes[i]]
    jumps = [i for i in outsize if sizes[i] > _JUMP and i not in spikes and i - 1 not in spikes]
    for found, noun, meaning in (
        (spikes, "suspicious spike", "undone by the next bar and perhaps false"),
        (jumps, "lasting jump", "perhaps a split or a change of units"),
    ):
        if found:
            shown = ", ".join(
                f"{100 * np.expm1(min(returns[i], 99)):+.3g}% on {show_time(rows.times[i + 1])}"
                for i in found[:_MOST_SHOWN]
            )
            more = " and others" if len(found) > _MOST_SHOWN else ""
            log.note(f"Kept {counted(len(found), noun)}, {meaning}: {shown}{more}.")


def _nearby(sizes: Floats, row: int) -> float:
    """The usual size of the moves around one, which a few other spikes do not raise."""
    return 1.2 * float(np.median(sizes[max(row - _NEIGHBOURS, 0) : row + _NEIGHBOURS + 1]))


def _note_filler(rows: Rows, log: Log) -> None:
    values = rows.values
    if not {"high", "low"} <= set(values):
        return
    flat = values["high"] == values["low"]
    if "volume" in values and (values["volume"] > 0).any():
        if filler := int((flat & (values["volume"] == 0)).sum()):
            log.note(
                f"Kept {counted(filler, 'flat bar')} with no volume, which the vendor may have "
                "filled in while the market was closed."
            )
    if "open" in values and usual_step(rows.times) >= DAY:
        copied = int((flat & (values.get("volume", 1) != 0))[1:].sum())
        if copied > max(20, len(rows) / 100):
            log.note(f"On {counted(copied, 'bar')} the open, high and low only repeat the close.")
