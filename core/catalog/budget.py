"""Share a fixed amount of reading and memory between the tables, however many there are."""

from collections.abc import Sequence

CELLS = 8_000_000  # read from the whole warehouse
VALUES = 500_000  # kept in the whole index
NEARLY = 1.25  # a table may exceed its share by this much
LEAST_ROWS = 200
LEAST_VALUES = 30


def fair_share(demands: Sequence[int], supply: int) -> int:
    """The highest cap under which all demands together fit the supply."""
    for served, demand in enumerate(sorted(demands)):
        share = supply // (len(demands) - served)
        if demand > share:
            return share
        supply -= demand
    return max(demands, default=0)
