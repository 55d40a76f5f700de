"""The date that goes without saying: "orders last month" means the date of the order."""

from enum import IntEnum

from core.ir.query import Field, Step
from core.ir.schema import Column, Join, Table
from core.semantics.infer.events import date_words, dates
from core.semantics.infer.lexicon import Words, ends_with, entries, mentions, phrases, spells
from core.semantics.infer.plumbing import is_edit_stamp, is_load_stamp
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role

_MOST_MISSING = 0.5


class _Claim(IntEnum):
    """Best first."""

    CHECKOUT = 0
    OWN = 1
    PLAIN = 2
    CREATED = 3
    START = 4
    OTHER = 5
    ASIDE = 6


_EVIDENCE = {
    _Claim.CHECKOUT: "a basket becomes an order on this date",
    _Claim.OWN: "it is named after what the table holds",
    _Claim.PLAIN: "it is the row's plain date",
    _Claim.CREATED: "it is when the row was created",
    _Claim.START: "it is when the row starts",
    _Claim.OTHER: "it is the likeliest of the table's dates",
    _Claim.ASIDE: "the table has no better date",
}


@for_each_table
def find_times(survey: Survey, table: Table) -> None:
    if table.default_date:
        survey.state(table, "it is the default date", time=Field((), table.default_date))
    if survey.draft.entities[table].time:
        return
    found = {column: field for column, field in dates(survey, table).items() if _is_about_business(survey, column)}
    if not found:
        _date_by_year(survey, table)
        return
    claims = {column: _claim(survey, column, field) for column, field in found.items()}
    best = min(found, key=lambda column: (claims[column], *_blemishes(survey, column)))
    if claims[best] is not _Claim.ASIDE or not _is_a_thing(survey, table):
        survey.state(
            table, _EVIDENCE[claims[best]], certain=claims[best] < _Claim.OTHER or len(found) == 1, time=found[best]
        )


@for_each_table
def inherit_times(survey: Survey, table: Table) -> None:
    """A line is dated by its whole, unless it has a business date of its own."""
    entity = survey.draft.entities[table]
    claim = _claim(survey, entity.time.column, entity.time) if entity.time and not entity.time.path else None
    is_well_dated = entity.time is not None and (claim is None or claim < _Claim.OTHER)
    join = entity.whole or (None if is_well_dated else _other_half(survey, table))
    if join is None:
        return
    whole = survey.draft.entities[join.parent[0].table]
    evidence = f"it is dated by {whole.table.id}"
    own = claim is not None and claim <= _Claim.PLAIN
    if whole.time and not own and not table.default_date:
        survey.state(table, evidence, time=_through(join, whole.time))
    if events := {verb: _through(join, field) for verb, field in whole.events.items() if verb not in entity.events}:
        survey.state(table, evidence, events=events)


def _other_half(survey: Survey, table: Table) -> Join | None:
    """`fct_invoice` and `dim_invoice` describe the same rows, as `ticket_metrics` and `tickets` do."""
    return next(
        (
            join
            for join in survey.parents[table]
            if (parent := join.parent[0].table) is not table
            and survey.kind(parent) is not EntityKind.COPY
            and survey.subjects[parent] == survey.subjects[table][: len(survey.subjects[parent])]
            and join.child[0].unique
        ),
        None,
    )


def _through(join: Join, field: Field) -> Field:
    return Field((Step(join, True), *field.path), field.column)


def _is_a_thing(survey: Survey, table: Table) -> bool:
    is_named_so = any(ends_with(survey.head(table), name) for name in ("party", "staff", "goods"))
    return is_named_so or survey.kind(table) is EntityKind.LOOK_UP


def _is_about_business(survey: Survey, column: Column) -> bool:
    if is_load_stamp(column) or column.name.startswith("_"):
        return False
    return survey.kind(column.table) is EntityKind.HISTORY or not is_edit_stamp(survey, column)


def _date_by_year(survey: Survey, table: Table) -> None:
    years = [column for column in survey.having(table, Role.TIME) if not mentions(survey.words[column], "aside")]
    if years:
        year = min(years, key=lambda column: len(survey.words[column]))
        survey.state(table, "the table is dated only by years", certain=len(years) == 1, time=Field((), year))


def _claim(survey: Survey, column: Column, field: Field) -> _Claim:
    table = column.table
    words, subject = date_words(survey, column), survey.head(table)
    events = survey.draft.entities[table].events
    others = tuple(word for word in words if word not in subject)
    if events.get("complete") == field and _holds_baskets(survey, table):
        return _Claim.CHECKOUT
    verbs = entries("own_events").get(subject[-1], ())
    is_its_verb = field == next((events[verb] for verb in verbs if verb in events), None)
    if mentions(others, "aside") and not is_its_verb:
        return _Claim.ASIDE
    if column.null_share <= _MOST_MISSING:
        is_created = events.get("create") == field
        if (words and not others) or (is_its_verb and not is_created and _is_direct(others)):
            return _Claim.OWN
        if not others or spells(others, "plain"):
            return _Claim.PLAIN
    if events.get("create") == field:
        return _Claim.CREATED
    return _Claim.START if events.get("start") == field and column.null_share <= _MOST_MISSING else _Claim.OTHER


def _is_direct(words: Words) -> bool:
    """`start_date` is a subscription's own start, and `current_period_start` is not."""
    return len(words) == 1 or any(" ".join(words) in signals for signals in entries("events").values())


def _blemishes(survey: Survey, column: Column) -> tuple[bool, ...]:
    words = survey.words[column]
    is_coarse = not {"month", "quarter", "week", "year"}.isdisjoint(words)
    return survey.role(column) is Role.PLUMBING, is_coarse, ends_with(words, "key suffix"), column.null_share > 0


def _holds_baskets(survey: Survey, table: Table) -> bool:
    states = (column for column in table.columns if survey.own_words[column] in (("state",), ("status",)))
    return any(str(value).lower() in phrases("basket") for column in states for value in column.values)
