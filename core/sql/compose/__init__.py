"""Build queries out of queries. docs/sql.md has an example of each function."""

from core.sql.compose.figures import histogram, percentile, ranked
from core.sql.compose.joins import optional, step_from, step_to
from core.sql.compose.nesting import map_links, map_queries
from core.sql.compose.series import against_earlier, cumulative, fill_periods, moving
from core.sql.compose.tables import alongside, as_table, everything, output, stacked

__all__ = [
    "against_earlier",
    "alongside",
    "as_table",
    "cumulative",
    "everything",
    "fill_periods",
    "histogram",
    "map_links",
    "map_queries",
    "moving",
    "optional",
    "output",
    "percentile",
    "ranked",
    "stacked",
    "step_from",
    "step_to",
]
