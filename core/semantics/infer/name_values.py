"""Tables in which one column says which figure a row holds, and another holds it."""

from core.ir.query import Aggregate, Compare, Constant, Field, Step
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, spells, without_suffix
from core.semantics.infer.series import is_a_level
from core.semantics.infer.spelling import singulars, spelt_out, spoken
from core.semantics.infer.survey import Survey, for_each_table, inferred
from core.semantics.model import EntityKind, Measure, Role, Unit

_MOST_NAMES = 200


@for_each_table
def find_name_values(survey: Survey, table: Table) -> None:
    if survey.has_kind(table) or ends_with(survey.subjects[table], "history"):
        return
    name = next((column for column in table.columns if _names_figures(survey, column)), None)
    value = name and _value(survey, table, name)
    if name is None or value is None:
        return
    evidence = f"{name.name} says what each {value.name} is"
    survey.state(table, evidence, kind=EntityKind.NAME_VALUE)
    if value.kind is not Kind.NUMBER:
        return
    survey.state(value, evidence, adds_up=False)
    names = _readable(survey, name)
    if names.column.kind is Kind.TEXT and (not names.path or spells(survey.words[name][:1], "figure")):
        survey.draft.measures += [
            _measure(names, str(each), value, evidence) for each in names.column.values[:_MOST_NAMES]
        ]


def _names_figures(survey: Survey, column: Column) -> bool:
    if column.distinct < 2 or column.unique or (column.kind is not Kind.TEXT and column not in survey.references):
        return False
    words = survey.words[column]
    if words in (("name",), ("type",)):
        return ends_with(survey.head(column.table), "name column")
    return spells(words, "name column") or spells(without_suffix(words, "name ending"), "name column")


def _value(survey: Survey, table: Table, name: Column) -> Column | None:
    stem = survey.words[name][:1]
    values = [
        column
        for column in table.columns
        if spells(survey.words[column], "value column") or survey.words[column] == (*stem, "value")
    ]
    figures = survey.having(table, Role.QUANTITY)
    if not values and len(figures) == 1 and spells(stem, "figure") and spells(survey.words[figures[0]], "any figure"):
        return figures[0]
    return min(values, key=lambda column: column.kind is not Kind.NUMBER, default=None)


def _readable(survey: Survey, name: Column) -> Field:
    join = survey.references.get(name)
    label = survey.draft.entities[join.parent[0].table].label if join else ()
    return Field((Step(join, True),), label[0]) if join and label and name.kind is not Kind.TEXT else Field((), name)


def _measure(names: Field, stored: str, value: Column, evidence: str) -> Measure:
    said = spoken(stored)
    words = singulars(said)
    is_a_rate = mentions(words, "not additive")
    forms = (" ".join(said), stored.lower().replace("_", " "), " ".join(spelt_out(said)))
    return Measure(
        tuple(dict.fromkeys(forms)),
        value.table,
        Aggregate("avg" if is_a_rate else "sum", Field((), value)),
        inferred(evidence),
        where=Compare("=", names, Constant(stored)),
        unit=Unit(money=_is_money(words)),
        is_balance=not is_a_rate and mentions(words, "level") and is_a_level(words),
    )


def _is_money(words: Words) -> bool:
    return mentions(words, "money") and not mentions(words, "not money") and words[-1] != "rate"
