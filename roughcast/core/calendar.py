"""Lengths of time in nanoseconds, the unit of every stamp inside roughcast."""

MINUTE = 60 * 10**9
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = 365.25 * DAY

# Short of a day, because the clocks change between some daily stamps.
SHORTEST_DAILY_BAR = 20 * HOUR
