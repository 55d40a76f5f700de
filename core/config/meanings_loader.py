"""Reads the keys that say what tables mean. A team's settings and a pack share them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo, available_timezones

from core.config.meanings import (
    CalendarConfig,
    Choices,
    ColumnConfig,
    FilterConfig,
    JoinConfig,
    Meanings,
    MeasureConfig,
    RuleConfig,
    TableConfig,
    Undoable,
)
from core.config.section import Section
from core.config.spans import Span, read_span
from core.config.suggest import did_you_mean

MEANING_KEYS = ("synonyms", "measures", "filters", "joins", "tables", "columns", "calendar")
_TABLE_KEYS = (
    *("label", "date", "names", "not_named", "description", "kind", "grain", "part_of", "prominence"),
    *("concept", "whole_key", "named_by", "events", "keep"),
)
_COLUMN_KEYS = (
    *("names", "not_named", "description", "role", "unit", "currency", "currency_column", "scale", "adds_up"),
    *("balance", "yes_no", "once_per", "prominence", "values"),
)
_MEASURE_KEYS = (
    *("table", "sql", "synonyms", "where", "date", "unit", "currency", "description", "otherwise"),
    *("balance", "balance_per", "window", "offset"),
)
_EXCLUSIONS = ("deleted", "old_version", "duplicate", "test", "draft", "other")
_MONTHS = "january february march april may june july august september october november december".split()
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_AGGREGATE = re.compile(r"\b(sum|count|avg|min|max|median|percentile|count_if)\s*\(", re.IGNORECASE)
_SHORTEST_NAME = 3  # "feb", "sun"
_LARGEST_SCALE = 10**18


def read_meanings(section: Section) -> Meanings:
    synonyms = section.section("synonyms").flattened()
    tables = section.section("tables").flattened(of_tables=True, own_keys=("events", "keep"))
    columns = section.section("columns").flattened(of_tables=True, own_keys=("values",))
    measures, filters = section.section("measures"), section.section("filters")
    return Meanings(
        synonyms={target.strip(): synonyms.texts(target) for target in synonyms.names()},
        measures=tuple(_measure(name, entry) for name, entry in _definitions(measures)),
        filters=tuple(_filter(name, entry) for name, entry in _definitions(filters)),
        joins=tuple(map(_join, section.sections("joins"))),
        tables={name.strip(): _table(tables.section(name)) for name in tables.names()},
        columns={name.strip(): _column(columns.section(name)) for name in columns.names()},
        calendar=_calendar(section.section("calendar")),
        dropped_measures=tuple(name.strip() for name in measures.names() if measures.is_off(name)),
        dropped_filters=tuple(name.strip() for name in filters.names() if filters.is_off(name)),
    )


def _definitions(section: Section) -> Iterator[tuple[str, Section]]:
    """A list of tables gives one name a meaning in each of several tables."""
    for name in section.names():
        if section.has_section(name):
            yield name.strip(), section.section(name)
        elif section.has_sections(name):
            yield from ((name.strip(), entry) for entry in section.sections(name))
        elif not section.is_off(name):
            raise section.mistake(name, 'expected a table with table and sql, such as { table = "...", sql = "..." }.')


def _measure(name: str, section: Section, first: MeasureConfig | None = None) -> MeasureConfig:
    """What a measure is called, and in, carries over from `first` to the one that stands in for it."""
    section = section.with_keys(*_MEASURE_KEYS)
    first = first or MeasureConfig(name, "", "")
    is_opening = section.has("balance") and section.as_written("balance").strip().lower() == "opening"
    needs_table = section.has("table") or any(map(_AGGREGATE.search, section.texts("sql")))
    measure = MeasureConfig(
        name,
        section.text("table") if needs_table else "",
        _choices(section, "sql"),
        section.texts("synonyms") or first.synonyms,
        where=_optional_choices(section, "where"),
        date=_undoable(section, "date"),
        unit=section.optional_text("unit") or first.unit,
        currency=_currency(section) or first.currency,
        balance=is_opening or section.flag("balance") or section.has("balance_per"),
        opening=is_opening,
        balance_per=section.texts("balance_per"),
        window=_span(section, "window", '"30 days", "month to date" or "all time"'),
        offset=_span(section, "offset", '"1 month"'),
        description=section.optional_text("description") or "",
    )
    if not section.has("otherwise"):
        return measure
    return replace(measure, otherwise=_measure(name, section.section("otherwise"), measure))


def _span(section: Section, key: str, examples: str) -> Span | None:
    if not section.has(key):
        return None
    span = read_span(section.text(key))
    if span is None or (key == "offset" and span.length is None):
        raise section.mistake(key, f"expected {examples}, in up to 999 days, weeks, months, quarters or years.")
    return span


def _filter(name: str, section: Section) -> FilterConfig:
    section = section.with_keys("table", "sql", "synonyms", "date", "description", "default")
    return FilterConfig(
        name,
        section.text("table"),
        _choices(section, "sql"),
        section.texts("synonyms"),
        _optional_choices(section, "date"),
        section.optional_text("description") or "",
        section.flag("default"),
    )


def _join(section: Section) -> JoinConfig:
    section = section.with_keys("from", "to", "role", "default", "plumbing", "use")
    child, parent = section.texts("from"), section.texts("to")
    for key, columns in (("from", child), ("to", parent)):
        if not columns or not all("." in column for column in columns):
            raise section.mistake(key, 'expected "table.column", or a list of them for a composite key.')
    if len(child) != len(parent):
        raise section.mistake("to", f"expected as many columns as in from ({len(child)}).")
    default, plumbing, use = map(section.optional_flag, ("default", "plumbing", "use"))
    return JoinConfig(child, parent, section.texts("role"), default, plumbing, use is not False)


def _table(section: Section) -> TableConfig:
    section = section.with_keys(*_TABLE_KEYS)
    events = section.section("events")
    return TableConfig(
        label=section.texts("label"),
        date=_undoable(section, "date"),
        names=section.texts("names"),
        not_named=section.texts("not_named"),
        description=section.optional_text("description") or "",
        kind=section.optional_text("kind"),
        concept=section.optional_text("concept"),
        grain=section.texts("grain"),
        part_of=_undoable(section, "part_of"),
        whole_key=_columns_or_none(section, "whole_key"),
        named_by=_undoable(section, "named_by"),
        prominence=section.share("prominence"),
        events={verb.strip().lower(): _undoable(events, verb) or False for verb in events.names()},
        keep=read_keep(section),
    )


def read_keep(table: Section) -> dict[str, tuple[RuleConfig, ...]]:
    if table.is_off("keep"):
        return dict.fromkeys(_EXCLUSIONS, ())
    if table.has("keep") and not table.has_section("keep"):
        return {"other": _rules(table, "keep")}
    section = table.section("keep").with_keys(*_EXCLUSIONS)
    return {exclusion: _rules(section, exclusion) for exclusion in section.names()}


def _rules(section: Section, key: str) -> tuple[RuleConfig, ...]:
    if section.is_off(key):
        return ()
    return tuple(RuleConfig(rule) if isinstance(rule, str) else _rule(rule) for rule in section.texts_or_sections(key))


def _rule(section: Section) -> RuleConfig:
    section = section.with_keys("where", "latest", "per", "spares_history")
    spares_history = section.optional_flag("spares_history")
    if not section.has("latest") and not section.has("per"):
        return RuleConfig(section.text("where"), spares_history=spares_history)
    if section.has("where"):
        raise section.mistake("where", "a rule has where, or latest and per. For both, write a list of two rules.")
    if not section.texts("per"):
        raise section.mistake("per", "expected the columns that the versions of one row share.")
    return RuleConfig("", section.text("latest"), section.texts("per"), spares_history)


def _columns_or_none(section: Section, key: str) -> tuple[str, ...] | None:
    if not section.has(key):
        return None
    return () if section.is_off(key) else section.texts(key)


def _column(section: Section) -> ColumnConfig:
    section = section.with_keys(*_COLUMN_KEYS)
    values = section.section("values")
    if len(section.texts("yes_no")) not in (0, 2):
        raise section.mistake("yes_no", 'expected the two stored values, such as ["Y", "N"].')
    return ColumnConfig(
        names=section.texts("names"),
        not_named=section.texts("not_named"),
        description=section.optional_text("description") or "",
        role=section.optional_text("role"),
        unit=section.optional_text("unit"),
        currency=_currency(section),
        currency_column=_undoable(section, "currency_column"),
        scale=section.whole_number("scale", 1, _LARGEST_SCALE) if section.has("scale") else None,
        adds_up=section.optional_flag("adds_up"),
        balance=section.optional_flag("balance"),
        yes_no=section.texts("yes_no"),
        once_per=_columns_or_none(section, "once_per"),
        prominence=section.share("prominence"),
        values={value: () if values.is_off(value) else values.texts(value) for value in values.written_keys()},
    )


def _currency(section: Section) -> str | None:
    code = section.optional_text("currency")
    if code and not re.fullmatch(r"[A-Za-z]{3}", code):
        raise section.mistake("currency", 'expected a code such as "USD". A column of codes is a currency_column.')
    return code and code.upper()


def _calendar(section: Section) -> CalendarConfig:
    section = section.with_keys("fiscal_year_start", "fiscal_year_named_by", "week_start", "time_zone")
    named_by = (section.optional_text("fiscal_year_named_by") or "").lower()
    if named_by not in ("", "start", "end"):
        raise section.mistake("fiscal_year_named_by", 'expected "start" or "end".')
    return CalendarConfig(
        _place_among(section, "fiscal_year_start", _MONTHS),
        named_by == "end" if named_by else None,
        _place_among(section, "week_start", _WEEKDAYS),
        _time_zone(section),
    )


def _place_among(section: Section, key: str, names: list[str]) -> int | None:
    if not section.has(key):
        return None
    written = section.as_written(key).strip().lower()
    for number, name in enumerate(names, 1):
        if written.lstrip("0") == str(number) or (len(written) >= _SHORTEST_NAME and name.startswith(written)):
            return number
    raise section.mistake(key, f'expected a name such as "{names[0].title()}", or a number from 1 to {len(names)}.')


def _time_zone(section: Section) -> str | None:
    name = section.optional_text("time_zone")
    try:
        return name and ZoneInfo(name).key
    except (LookupError, ValueError, OSError):
        hint = did_you_mean(str(name), available_timezones())
        raise section.mistake("time_zone", f'expected a zone such as "Europe/Paris".{hint}') from None


def _choices(section: Section, key: str) -> Choices:
    texts = section.texts(key) or (section.text(key),)
    return texts[0] if len(texts) == 1 else texts


def _optional_choices(section: Section, key: str) -> Choices | None:
    return _choices(section, key) if section.has(key) else None


def _undoable(section: Section, key: str) -> Undoable:
    return False if section.is_off(key) else _optional_choices(section, key)
