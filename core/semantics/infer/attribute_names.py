"""What people call each column."""

from collections import Counter

from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, spells, without, without_prefix, without_suffix
from core.semantics.infer.spelling import spelt_out, spoken
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role
from core.text.english import word_class
from core.text.identifiers import split_identifier


@for_each_table
def name_attributes(survey: Survey, table: Table) -> None:
    forms = {column: _forms(survey, column) for column in table.columns}
    wanted = Counter(each[0] for each in forms.values())
    owners = _owners(survey, forms)
    for column, each in forms.items():
        if wanted[each[0]] > 1 and owners[each[0]] is not column:
            each = [form for form in each if form not in owners]
        raw = (spoken(column.name), tuple(split_identifier(column.name)))
        said = [" ".join(words) for words in (*each, *map(spelt_out, each[:1]), *raw) if words]
        names = (*said[:1], *map(str.lower, column.synonyms), *said[1:])
        survey.state(column, f"the column is called {column.name}", names=tuple(dict.fromkeys(names)))


def _owners(survey: Survey, forms: dict[Column, list[Words]]) -> dict[Words, Column]:
    """Of the columns that would share a name, the one that is of most use keeps it."""

    def claim(column: Column) -> tuple[bool, bool, int]:
        role = survey.role(column)
        return role is not Role.PLUMBING, role is not Role.KEY, -len(column.name)

    return {forms[column][0]: column for column in sorted(forms, key=claim)}


def _forms(survey: Survey, column: Column) -> list[Words]:
    """Best first."""
    whole = survey.spoken_words[column]
    own = whole[-len(survey.own_words[column]) :]
    attribute = survey.draft.attributes[column]
    if column.kind is Kind.TIME:
        return [*_time_forms(own), *_time_forms(whole)]
    if attribute.truth:
        forms = [without_suffix(without_prefix(words, "flag prefix"), "flag suffix") for words in (own, whole)]
    elif column in survey.references and column.table.key != (column,):
        forms = [words for words in (without(whole, "key suffix"), without(own, "key suffix")) if words]
    elif attribute.role is Role.QUANTITY:
        forms = [_without_unit(survey, column, words) for words in (own, whole)]
    elif (
        attribute.role is Role.CATEGORY
        and len(own) > 1
        and own[-1] == "name"
        and not spells(own[-2:-1], "kind of name")
    ):
        forms = [own[:-1], own]
    elif own == ("value",) and column.kind is Kind.TEXT and survey.kind(column.table) is EntityKind.THING:
        forms = [survey.head(column.table)[-1:], own]  # the value in a table of tags is a tag
    else:
        forms = [own]
    return [*forms, whole]


def _time_forms(words: Words) -> list[Words]:
    stem = without_suffix(words, "key suffix")
    if stem[0] == "date" and len(stem) > 1 and stem[1] not in ("of", "day", "time"):
        return [(*stem[1:], "date"), words]
    if len(stem) > 1 and stem[-1] in ("at", "on"):
        return [(*stem[:-1], "date"), stem[:-1], words]
    if word_class(stem[-1]).endswith("v-ed"):
        return [(*stem, "date"), words]
    return [stem, words]


def _without_unit(survey: Survey, column: Column, words: Words) -> Words:
    attribute = survey.draft.attributes[column]
    kept = words
    if attribute.scale != 1:
        units = set(survey.words[column]) - set(without(without(survey.words[column], "cents"), "micros"))
        kept = tuple(word for word in words if word not in units and word.removesuffix("s") not in units)
    if attribute.unit.currency:
        kept = without(kept, "currency")
    if kept != words and kept[-1:] == ("in",):
        kept = kept[:-1]
    return kept or survey.spoken_words[column][: -len(words)] or ("amount",)
