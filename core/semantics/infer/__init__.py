"""Work out what tables and columns mean from their names, types and profiles. One detector a file."""

from collections.abc import Callable

from core.semantics.draft import Draft
from core.semantics.infer.attribute_names import name_attributes
from core.semantics.infer.calendars import find_calendars
from core.semantics.infer.codes import find_codes
from core.semantics.infer.copies import find_copies
from core.semantics.infer.currencies import find_currencies
from core.semantics.infer.deletions import find_deletions
from core.semantics.infer.duplicates import find_duplicates
from core.semantics.infer.entity_names import name_entities
from core.semantics.infer.events import find_events
from core.semantics.infer.fiscal import find_fiscal_year, find_week_start
from core.semantics.infer.kinds import find_kinds
from core.semantics.infer.labels import borrow_labels, find_labels
from core.semantics.infer.lines import find_lines
from core.semantics.infer.minor_units import find_minor_units
from core.semantics.infer.name_values import find_name_values
from core.semantics.infer.plumbing import find_plumbing
from core.semantics.infer.prominence import weigh_prominence
from core.semantics.infer.ratios import find_ratios
from core.semantics.infer.relationships import find_relationships
from core.semantics.infer.repeats import find_repeats
from core.semantics.infer.roles import find_roles
from core.semantics.infer.series import find_series
from core.semantics.infer.subtotals import find_subtotals
from core.semantics.infer.survey import Survey, failure
from core.semantics.infer.times import find_times, inherit_times
from core.semantics.infer.units import find_units
from core.semantics.infer.unreal_rows import find_unreal_rows
from core.semantics.infer.versions import find_versions

# Each may build on the facts of those before it. Of those that give a table its kind, the first wins.
DETECTORS: tuple[Callable[[Survey], None], ...] = (
    find_roles,
    find_codes,
    find_plumbing,
    find_units,
    find_minor_units,
    find_deletions,
    find_versions,
    find_duplicates,
    find_unreal_rows,
    find_labels,
    borrow_labels,
    find_copies,
    find_calendars,
    find_lines,
    find_name_values,
    find_series,
    find_kinds,
    find_repeats,
    find_subtotals,
    find_currencies,
    find_events,
    find_times,
    inherit_times,
    find_fiscal_year,
    find_week_start,
    find_relationships,
    name_entities,
    name_attributes,
    find_ratios,
    weigh_prominence,
)


def infer(draft: Draft) -> None:
    survey = Survey(draft)
    for detect in DETECTORS:
        try:
            detect(survey)
        except Exception as error:
            draft.warnings.append(failure(detect.__name__, "the warehouse", error))
