"""What a source says about tables, columns and the calendar."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from core.config import ColumnConfig, RuleConfig, TableConfig
from core.config.meanings import Undoable
from core.ir.query import Field, Predicate, Scalar
from core.ir.schema import Column, Join, Kind, Table
from core.semantics.concepts.library import library
from core.semantics.finder import MistakeError
from core.semantics.formulas.constants import fitted_to_column
from core.semantics.formulas.scales import WITHOUT_CENTS
from core.semantics.formulas.seen import outcomes_seen
from core.semantics.model import EntityKind, Exclusion, Latest, Role, RowRule, Source
from core.semantics.stating import Stating, among, first_that_fits, member, spoken, unit
from core.text.english import lemma

_LASTING = (EntityKind.THING, EntityKind.LOOK_UP)


def state_facts(stating: Stating) -> None:
    meanings = stating.meanings
    for name, synonyms in meanings.synonyms.items():
        with stating.setting(f"synonyms.{name}"):
            for named in stating.finder.table_or_columns(name):
                _add_synonyms(stating, named, synonyms)
    for name, about_column in meanings.columns.items():
        with stating.setting(f"columns.{name}"):
            for column in stating.finder.columns(name):
                _state_column(stating, f"columns.{name}", column, about_column)
    for name, about_table in meanings.tables.items():
        with stating.setting(f"tables.{name}"):
            _state_table(stating, f"tables.{name}", stating.finder.table(name), about_table)
    stating.draft.state_calendar(stating.basis, **_given(**vars(meanings.calendar)))


def _given(**facts: Any) -> dict[str, Any]:
    return {name: fact for name, fact in facts.items() if fact is not None}


def _add_synonyms(stating: Stating, named: Table | Column, words: tuple[str, ...]) -> None:
    if not stating.is_pack:
        named.synonyms = tuple(dict.fromkeys((*named.synonyms, *words)))


def _state_words(stating: Stating, named: Table | Column, written: TableConfig | ColumnConfig) -> None:
    _add_synonyms(stating, named, written.names)
    facts = _given(names=spoken(written.names) or None, description=written.description or None)
    stating.draft.state(named, stating.basis, **facts, **_given(prominence=written.prominence))
    if not stating.is_pack and written.description not in named.comment:
        named.comment = f"{written.description} {named.comment}".strip()


def _state_table(stating: Stating, key: str, table: Table, written: TableConfig) -> None:
    def state(**facts: Any) -> None:
        stating.draft.state(table, stating.basis, **facts)

    _state_words(stating, table, written)
    with stating.setting(f"{key}.kind"):
        if written.kind:
            state(kind=member(EntityKind, written.kind))
    with stating.setting(f"{key}.concept"):
        if written.concept:
            state(concept=among({thing.name: thing.name for thing in library().things}, written.concept))
    with stating.setting(f"{key}.label"):
        if written.label:
            state(label=_label(stating, table, written.label))
    with stating.setting(f"{key}.grain"):
        if written.grain:
            state(grain=_columns(stating, table, written.grain))
    with stating.setting(f"{key}.date"):
        if written.date is not None:
            state(time=stating.date(table, written.date) if written.date else None)
    with stating.setting(f"{key}.whole_key"):
        if written.whole_key is not None:
            state(whole_key=_columns(stating, table, written.whole_key))
    with stating.setting(f"{key}.part_of"):
        if written.part_of is not None:
            state(whole=_join_to(stating, table, written.part_of))
    with stating.setting(f"{key}.named_by"):
        if written.named_by is not None:
            state(named_by=_join_to(stating, table, written.named_by))
            if written.named_by and not written.label:
                state(label=())
    for verb, choices in written.events.items():
        with stating.setting(f"{key}.events.{verb}"):
            if choices:
                state(events={verb if stating.is_pack else plain_verb(verb): stating.date(table, choices)})
    for exclusion, rules in written.keep.items():
        _state_rules(stating, f"{key}.keep.{exclusion}", table, member(Exclusion, exclusion), rules)
    if stating.basis.source >= Source.DBT:
        _copy_to_catalog(stating, table, written)


def plain_verb(verb: str) -> str:
    """ "Signed up" gives "sign up"."""
    first, *rest = spoken([verb])[0].split() or [verb]
    return " ".join((lemma(first), *rest))


def _copy_to_catalog(stating: Stating, table: Table, written: TableConfig) -> None:
    """The grammar reads these from the catalog."""
    entity = stating.draft.entities[table]
    if written.label:
        table.label = entity.label
    if written.date is not None:
        table.default_date = entity.time.column if entity.time and not entity.time.path else None


def _columns(stating: Stating, table: Table, names: tuple[str, ...]) -> tuple[Column, ...]:
    return tuple(stating.finder.column_of(table, name) for name in names)


def _label(stating: Stating, table: Table, names: tuple[str, ...]) -> tuple[Column, ...]:
    if not stating.is_pack:
        return _columns(stating, table, names)
    present = _columns(stating, table, tuple(name for name in names if stating.finder.has_column(table, name)))
    if filled := tuple(dict.fromkeys(column for column in present if column.null_share < 1)):
        return filled
    raise MistakeError(f"{table.id} has none of {', '.join(names)}.")


def _join_to(stating: Stating, table: Table, choices: Undoable) -> Join | None:
    return first_that_fits(choices, lambda name: _join_to_parent(stating, table, name)) if choices else None


def _join_to_parent(stating: Stating, table: Table, name: str) -> Join:
    path = stating.routes.path(table, [name])
    if len(path) != 1 or not path[0].to_parent:
        raise MistakeError(f"no column of {table.id} refers to {name}. Add a join.")
    return path[0].join


def _state_rules(stating: Stating, key: str, table: Table, exclusion: Exclusion, rules: tuple[RuleConfig, ...]) -> None:
    if not rules:
        stating.draft.forbid_rules(table, exclusion, stating.basis)
    for rule in rules:
        with stating.setting(key):
            stating.draft.add_rule(table, _rule(stating, table, exclusion, rule))


def _rule(stating: Stating, table: Table, exclusion: Exclusion, written: RuleConfig) -> RowRule:
    if written.where:
        keep: Predicate | Latest = stating.formulas(table).condition(written.where)
    else:
        keep = Latest(_columns(stating, table, written.per), stating.finder.column_of(table, written.latest))
    # The sales of a product that was deleted since still happened.
    is_gone_since = exclusion is Exclusion.DELETED and stating.draft.entities[table].kind in _LASTING
    spares_history = stating.is_pack and is_gone_since if written.spares_history is None else written.spares_history
    outcomes = None if isinstance(keep, Latest) else outcomes_seen(keep)
    if stating.is_pack and outcomes == {False}:
        raise MistakeError("it would leave out every row.")
    return RowRule(exclusion, keep, stating.basis, spares_history=spares_history, is_idle=outcomes == {True})


def _state_column(stating: Stating, key: str, column: Column, written: ColumnConfig) -> None:
    def state(**facts: Any) -> None:
        stating.draft.state(column, stating.basis, **_given(**facts))

    _state_words(stating, column, written)
    state(adds_up=written.adds_up, is_balance=written.balance)
    with stating.setting(f"{key}.yes_no"):
        if written.yes_no:
            state(truth=tuple(_stored(stating, column, text) for text in written.yes_no), role=Role.FLAG)
    with stating.setting(f"{key}.role"):
        if written.role:
            state(role=member(Role, written.role))
    with stating.setting(f"{key}.once_per"):
        if written.once_per is not None:
            state(once_per=_columns(stating, column.table, written.once_per))
    with stating.setting(f"{key}.values"):
        if written.values:
            state(value_names=_value_names(stating, column, written))
    with stating.setting(f"{key}.unit"):
        _state_unit(stating, column, written)
    with stating.setting(f"{key}.currency_column"):
        if written.currency_column is not None:
            _state_currency(stating, column, written)


def _state_unit(stating: Stating, column: Column, written: ColumnConfig) -> None:
    is_money = bool(written.currency or written.currency_column)
    if not (written.unit or is_money or written.scale):
        return
    if column.kind is not Kind.NUMBER:
        raise MistakeError(f"{column.id} does not hold numbers.")
    facts: dict[str, Any] = {} if written.role else {"role": Role.QUANTITY}
    if written.unit or is_money:
        facts["unit"] = unit(written.unit or "money", written.currency)
    # Where cents have fractions, somebody has already divided them.
    is_divided = stating.is_pack and column.distinct > 0 and not column.whole_numbers
    if written.scale or (stating.is_pack and written.unit == "money"):
        facts["scale"] = 1 if is_divided else written.scale or 1
    if written.currency:
        facts["currency"] = None
    stating.draft.state(column, stating.basis, **facts)


def _state_currency(stating: Stating, column: Column, written: ColumnConfig) -> None:
    draft, choices = stating.draft, written.currency_column
    field = first_that_fits(choices, lambda text: _currency_field(stating, column, text)) if choices else None
    codes = {str(code).upper() for code in field.column.values} if field and field.column.all_values_known else set()
    if stating.is_pack and codes and codes <= WITHOUT_CENTS and written.scale:
        draft.state(column, stating.basis, scale=1)
    if len(codes) == 1 and len(code := codes.pop()) == len("USD") and code.isalpha():
        draft.state(column, stating.basis, unit=replace(draft.attributes[column].unit, currency=code), currency=None)
    else:
        draft.state(column, stating.basis, currency=field)


def _currency_field(stating: Stating, column: Column, text: str) -> Field:
    field = stating.formulas(column.table).field(text)
    if stating.is_pack and field.column.null_share == 1:
        raise MistakeError(f"{field.column.id} is empty.")
    return field


def _stored(stating: Stating, column: Column, text: str) -> Scalar:
    as_written = next((each for each in column.values if str(each) == text), None)
    if as_written is not None:
        return as_written
    value = stating.finder.as_stored(column, fitted_to_column(text, column))
    return int(value) if isinstance(value, Decimal) and value.is_finite() and value == int(value) else value


def _value_names(stating: Stating, column: Column, written: ColumnConfig) -> dict[Scalar, tuple[str, ...]]:
    names = {_stored(stating, column, text): tuple(dict.fromkeys(words)) for text, words in written.values.items()}
    if stating.is_pack and column.values and names.keys().isdisjoint(column.values):
        raise MistakeError(f"{column.id} holds other values than usual.")
    return names
