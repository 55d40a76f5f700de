"""What holds between the columns of a table's sample. What it means is for `core.semantics` to say."""

from core.catalog.naming import Names
from core.catalog.regularities.current import current_rows
from core.catalog.regularities.dependence import Cells, fixed_figures, rewritten_rows
from core.catalog.regularities.fiscal import fiscal_years
from core.catalog.regularities.quotients import quotients
from core.catalog.regularities.series import series
from core.ir.schema import Regularity


def measure_regularities(cells: Cells, names: Names) -> tuple[Regularity, ...]:
    return (
        *rewritten_rows(cells, names),
        *current_rows(cells, names),
        *fixed_figures(cells, names),
        *series(cells, names),
        *quotients(cells, names),
        *fiscal_years(cells),
    )
