"""What each column is for: to identify, to group by, to add up, to date."""

from core.ir.query import Scalar
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, phrases, spells
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import Role

_MOST_CATEGORIES = 60
_ROWS_PER_CATEGORY = 5
_FEW_ROWS = 30  # in fewer, that a value does not repeat says little
_LONGEST_CATEGORY = 60
_YEARS = (1700, 2200)
_LARGEST_DATE_PART = 366
_OPPOSITES = (("y", "n"), ("yes", "no"), ("t", "f"), ("true", "false"), ("1", "0"))


@for_each_table
def find_roles(survey: Survey, table: Table) -> None:
    for column in table.columns:
        if truth := _truth(survey, column):
            survey.state(column, "it holds only yes and no", role=Role.FLAG, truth=truth)
        else:
            role, evidence = _role(survey, column)
            survey.state(column, evidence, role=role)


def is_year(words: Words, column: Column) -> bool:
    if column.kind is not Kind.NUMBER or not {"year", "fy", "season"}.intersection(words):
        return False
    low, high = column.minimum, column.maximum
    if isinstance(low, int | float) and isinstance(high, int | float):
        return column.whole_numbers and _YEARS[0] < high < _YEARS[1] and (low > _YEARS[0] or low == 0)
    return words == ("year",)


def _role(survey: Survey, column: Column) -> tuple[Role, str]:
    words = survey.words[column]
    if column.kind is Kind.TIME:
        return Role.TIME, "it holds dates"
    if column in survey.references and not (column.kind is Kind.TEXT and words[-1] == "name"):
        return Role.KEY, f"it refers to {survey.references[column].parent[0].table.id}"
    if is_year(words, column):
        return Role.TIME, "it holds years"
    if column.table.key == (column,) and not (column.kind is Kind.TEXT and ends_with(words, "own name")):
        return Role.KEY, "it is the table's key"
    if ends_with(words, "key suffix") or (len(words) > 1 and words[0] == "id"):
        return Role.KEY, "it is named like an id"
    if column.kind is Kind.NUMBER:
        return _number_role(survey, column)
    if column.kind is Kind.OTHER:
        return Role.TEXT, "its values cannot be compared"
    return _text_role(words, column)


def _number_role(survey: Survey, column: Column) -> tuple[Role, str]:
    words = survey.words[column]
    if mentions(words, "not a quantity"):
        return Role.TEXT, "it is a number that measures nothing"
    if column.whole_numbers or not column.distinct:
        if _is_date_part(survey, column):
            return Role.CATEGORY, "it is a part of a date"
        if ends_with(words, "coded"):
            return Role.CATEGORY, "it holds codes"
        if ends_with(words, "ordinal"):
            return Role.CATEGORY, "it puts rows in order"
        if ends_with(words, "code suffix") and (column.unique or words[0] not in ("total", "number")):
            return Role.KEY, "it is a number that names something"
    return Role.QUANTITY, "it holds numbers that measure"


def _is_date_part(survey: Survey, column: Column) -> bool:
    """`order_month` and `day_of_week` are, and `trial_days` is not."""
    words = survey.spoken_words[column]
    is_small = not isinstance(column.maximum, int | float) or column.maximum <= _LARGEST_DATE_PART
    is_named_so = spells(words[-1:], "date part") or (spells(words[:1], "date part") and words[-1] == "number")
    return is_small and is_named_so and "per" not in words and not mentions(survey.words[column], "money")


def _text_role(words: Words, column: Column) -> tuple[Role, str]:
    filled = column.table.rows * (1 - column.null_share)
    repeats = column.distinct <= max(filled / _ROWS_PER_CATEGORY, min(_MOST_CATEGORIES, filled / 2))
    is_long = any(len(str(value)) > _LONGEST_CATEGORY for value in column.values[:10])
    if is_long or (ends_with(words, "contact") and not ends_with(words, "usual category")):
        return Role.TEXT, "it holds free text"
    if ends_with(words, "usual category") or (repeats and filled):
        return Role.CATEGORY, "its values repeat" if repeats else "it is named like a category"
    if ends_with(words, "code suffix") and not mentions(words, "contact"):
        return Role.KEY, "it is named like a code"
    if filled < _FEW_ROWS and not ends_with(words, "prose"):
        return Role.CATEGORY, "it holds a few short values"
    return Role.TEXT, "its values seldom repeat"


def _truth(survey: Survey, column: Column) -> tuple[Scalar, Scalar] | None:
    if column.kind is Kind.BOOLEAN:
        return True, False
    words = survey.words[column]
    if column.distinct > 2 or column in survey.references or column.table.key == (column,):
        return None
    is_named_so = spells(survey.spoken_words[column][:1], "flag prefix") or ends_with(words, "flag suffix")
    if column.kind is Kind.NUMBER:
        return (1, 0) if _holds_bits(column, words, is_named_so) else None
    if column.kind is not Kind.TEXT or not column.values:
        return None
    yes, no = ([str(v) for v in column.values if str(v).lower() in phrases(name)] for name in ("yes", "no"))
    if len(yes) + len(no) < len(column.values):
        return None
    if yes and no:
        return yes[0], no[0]
    return _pair_of(str(column.values[0])) if is_named_so or len(str(column.values[0])) > 2 else None


def _holds_bits(column: Column, words: Words, is_named_so: bool) -> bool:
    if not column.whole_numbers or not {0, 1}.issuperset(column.values):
        return False
    is_a_number = any(mentions(words, name) for name in ("count", "money", "not money", "ordinal", "key suffix"))
    return is_named_so or (len(column.values) == 2 and not is_a_number and column.table.rows >= _FEW_ROWS)


def _pair_of(seen: str) -> tuple[str, str]:
    """Yes and no, spelt like the only one of them that was seen."""
    yes, no = next(pair for pair in _OPPOSITES if seen.lower() in pair)
    spell = str.upper if seen.isupper() else str.title if seen.istitle() else str.lower
    return spell(yes), spell(no)
