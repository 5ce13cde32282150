"""Limits on a model's size, well above real use, so that a slip is refused at once."""

MAX_GOODS = 1000
MAX_YEARS = 1000
MAX_DEPTH = 100
MAX_GOOD_YEARS = 200_000
MAX_STARTS = 100_000
