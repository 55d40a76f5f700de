"""A figure of the whole that is repeated on each of its rows: an order's total on its lines."""

from core.ir.schema import Column, Law, Table
from core.semantics.infer.lexicon import ends_with, mentions, without, without_suffix
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role

_UNREPEATED_KINDS = (EntityKind.SNAPSHOT, EntityKind.CALENDAR)


@for_each_table
def find_repeats(survey: Survey, table: Table) -> None:
    if survey.kind(table) in _UNREPEATED_KINDS:
        return
    grain = survey.draft.entities[table].grain
    for (column, key), _ in survey.regularities(table, Law.FIXED):
        attribute = survey.draft.attributes[column]
        is_a_figure = attribute.role is Role.QUANTITY and attribute.adds_up and not attribute.once_per
        if is_a_figure and grain != (key,) and _belongs_to(survey, column, key):
            survey.state(column, f"it is the same on all rows of one {key.name}", once_per=(key,))


def _belongs_to(survey: Survey, column: Column, key: Column) -> bool:
    """That two tries at a charge have the same amount does not make the amount their invoice's."""
    entity = survey.draft.entities[column.table]
    words = survey.words[column]
    owner = without_suffix(without(survey.words[key], "key suffix") or survey.head(key.table), "code suffix")[-1]
    if mentions(words, "line") or ends_with(words, "of a line"):
        return False
    if owner in words[:-1]:
        return True
    is_its_whole = key in entity.whole_key or (entity.whole is not None and key in entity.whole.child)
    return is_its_whole and mentions(words, "of a whole") and _varies_beside(survey, column, key)


def _varies_beside(survey: Survey, column: Column, key: Column) -> bool:
    """Whether other figures differ between the lines, so that this one's staying the same says something."""
    fixed = {each for (each, by), _ in survey.regularities(column.table, Law.FIXED) if by is key}
    return any(each not in fixed and each.distinct > 1 for each in survey.having(column.table, Role.QUANTITY))
