"""Tables whose rows are the parts of something: an order's lines."""

from core.ir.schema import Column, Join, Law, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, without_suffix
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role

_MOST_MISSING = 0.2
_MOST_LINES = 50  # on average


@for_each_table
def find_lines(survey: Survey, table: Table) -> None:
    entity = survey.draft.entities[table]
    if entity.whole or (survey.has_kind(table) and entity.kind is not EntityKind.LINE):
        return
    if whole := _whole(survey, table):
        survey.state(table, f"its rows are parts of {whole.parent[0].table.id}", kind=EntityKind.LINE, whole=whole)
    elif shared := _shared_number(survey, table):
        survey.state(table, f"several rows share each {shared.name}", kind=EntityKind.LINE, whole_key=(shared,))


def _whole(survey: Survey, table: Table) -> Join | None:
    subject = survey.head(table)
    is_named_so = ends_with(subject, "line")
    has_quantity = _has_quantity(survey, table)
    owner = without_suffix(subject, "line")
    found: list[tuple[bool, bool, Join]] = []
    for join in survey.parents[table]:
        parent = join.parent[0].table
        if parent is table or join.one_to_one or join.child[0].null_share > _MOST_MISSING:
            continue
        head = survey.head(parent)
        is_a_document = ends_with(head, "occurrence")
        is_its_owner = owner != subject and _ends_alike(owner, head)
        if is_named_so and is_its_owner and (is_a_document or has_quantity or "line" in subject):
            found.append((True, not survey.has_kind(parent), join))
        elif is_a_document and has_quantity and (is_named_so or subject[: len(head)] == head != subject):
            found.append((False, not survey.has_kind(parent), join))
    return max(found, key=lambda each: each[:2])[2] if found else None


def _ends_alike(one: Words, other: Words) -> bool:
    size = min(len(one), len(other))
    return one[-size:] == other[-size:]


def _shared_number(survey: Survey, table: Table) -> Column | None:
    """A flat table of lines has the number of an order that has no table of its own."""
    if mentions(survey.subjects[table], "history") or survey.draft.entities[table].grain:
        return None
    if not survey.having(table, Role.QUANTITY):
        return None
    holds_lines = _holds_lines(survey, table)
    for column in survey.having(table, Role.KEY, Role.LABEL, Role.CATEGORY):
        words = survey.words[column]
        stem = without_suffix(without_suffix(words, "key suffix"), "code suffix")
        repeats = not column.unique and not column.null_share and table.rows <= _MOST_LINES * column.distinct
        is_a_number = stem != words and ends_with(stem, "occurrence") and column not in survey.references
        if is_a_number and repeats and (holds_lines or _repeats_a_total(survey, column, stem[-1])):
            return column
    return None


def _holds_lines(survey: Survey, table: Table) -> bool:
    head = survey.head(table)
    own = (column for column in table.columns if not column.null_share and column not in survey.references)
    is_numbered = any(ends_with(survey.words[column], "line number") for column in own)
    return is_numbered or ends_with(head, "line") or (ends_with(head, "trade") and _has_quantity(survey, table))


def _has_quantity(survey: Survey, table: Table) -> bool:
    return any("quantity" in survey.words[column] for column in table.columns)


def _repeats_a_total(survey: Survey, key: Column, whole: str) -> bool:
    fixed = (column for (column, by), _ in survey.regularities(key.table, Law.FIXED) if by is key)
    return any(whole in survey.words[column][:-1] for column in fixed)
