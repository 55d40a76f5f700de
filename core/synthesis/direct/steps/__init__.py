"""Each step settles one part of a plan, and yields a plan for each way to settle it."""

from collections.abc import Callable, Iterator

from core.synthesis.direct.plan import Plan
from core.synthesis.direct.steps.absence import find_absence
from core.synthesis.direct.steps.amounts import compare_amounts
from core.synthesis.direct.steps.columns import compare_columns
from core.synthesis.direct.steps.comparison import compare_periods
from core.synthesis.direct.steps.conditions import add_conditions
from core.synthesis.direct.steps.currencies import keep_currencies_apart
from core.synthesis.direct.steps.defaults import add_defaults
from core.synthesis.direct.steps.figures import choose_figures
from core.synthesis.direct.steps.groups import add_groups
from core.synthesis.direct.steps.ranking import rank
from core.synthesis.direct.steps.ratios import divide
from core.synthesis.direct.steps.rows import show_rows
from core.synthesis.direct.steps.times import choose_time
from core.synthesis.direct.steps.whether import show_whether

STEPS: tuple[Callable[[Plan], Iterator[Plan]], ...] = (
    compare_columns,
    add_conditions,
    add_groups,
    choose_figures,
    compare_amounts,
    choose_time,
    find_absence,
    add_defaults,
    divide,
    keep_currencies_apart,
    compare_periods,
    rank,
    show_whether,
    show_rows,
)
