"""Lengths of time in nanoseconds, the unit of every stamp inside roughcast."""

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = 365.25 * DAY

# Short of a day, because the clocks change between some daily stamps.
SHORTEST_DAILY_BAR = 20 * HOUR
