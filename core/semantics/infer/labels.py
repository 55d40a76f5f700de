"""What identifies a row to a person: its name, or a document's number."""

from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, ends_with, listed, spells, without_suffix
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import Role

_LEAST_VARIETY = 0.3  # distinct names for each row; versions and namesakes repeat some
_LEAST_VARIETY_OF_A_NUMBER = 0.9
_LONGEST_NAME = 60
_MOST_MISSING = 0.5
_MOST_COLUMNS_OF_A_LIST = 3


@for_each_table
def find_labels(survey: Survey, table: Table) -> None:
    label = survey.draft.entities[table].label or table.label or _label(survey, table)
    if not label:
        return
    survey.state(table, "it names the row", label=label)
    for column in label:
        if column.kind is Kind.TEXT and survey.words[column][-1] not in ("id", "uuid", "guid"):
            survey.state(column, "it names the row", role=Role.LABEL)


@for_each_table
def borrow_labels(survey: Survey, table: Table) -> None:
    """A variant goes by its product's name, and a login by its person's."""
    head = survey.head(table)
    if has_name(survey, table) and not any(survey.words[c] == ("login",) for c in survey.draft.entities[table].label):
        return
    for join in survey.parents[table]:
        parent, column = join.parent[0].table, join.child[0]
        if parent is table or column.null_share or not has_name(survey, parent):
            continue
        theirs = survey.head(parent)
        is_a_variant = ends_with(head, "goods") and without_suffix(theirs, "main table") in (head, ("product",))
        is_the_same_party = column.unique and _holds_people(theirs) and not _is_a_record(survey, table)
        if (is_a_variant and ends_with(head, "variant")) or (is_the_same_party and _stands_alone(survey, table)):
            survey.state(table, f"{parent.id} holds its name", named_by=join)
            return


def _holds_people(head: Words) -> bool:
    return ends_with(head, "party") or ends_with(head, "staff")


def _stands_alone(survey: Survey, table: Table) -> bool:
    """Unlike a table of each user's settings."""
    return _holds_people(survey.head(table)) or bool(survey.children[table])


def has_name(survey: Survey, table: Table) -> bool:
    return any(ends_with(survey.words[column], "own name") for column in survey.draft.entities[table].label)


def _label(survey: Survey, table: Table) -> tuple[Column, ...]:
    usable = [
        column
        for column in table.columns
        if survey.role(column) is not Role.PLUMBING
        and column.null_share <= _MOST_MISSING
        and (column not in survey.references or table.key == (column,) or survey.own_words[column] == ("name",))
    ]
    texts = [column for column in usable if column.kind is Kind.TEXT and survey.role(column) is not Role.FLAG]
    name, number = _name(survey, table, texts), _number(survey, table, usable)
    if name and number and spells(survey.own_words[name[0]], "prose"):
        return (*number, *name)
    if ends_with(survey.head(table), "occurrence") and number and not name:
        return number
    return (
        name
        or _other_name(survey, table, texts)
        or _described(survey, table, texts, number)
        or number
        or _id(survey, table)
    )


def _name(survey: Survey, table: Table, texts: list[Column]) -> tuple[Column, ...]:
    by_name = {" ".join(survey.own_words[column]): column for column in reversed(texts)}
    if _holds_people(survey.head(table)):
        by_name.pop("title", None)  # a job, or Dr
    first, last = ([by_name[n] for n in listed(part) if n in by_name] for part in ("first name", "last name"))
    varied = {name: column for name, column in by_name.items() if _varies(column, _LEAST_VARIETY)}
    whole = next((varied[name] for name in ("name", "full name") if name in varied), None)
    if whole is None and first and last:
        return first[0], last[0]
    if whole is None and "name" in by_name and not _is_a_record(survey, table):
        whole = by_name["name"]
    head = survey.head(table)
    own = (" ".join(head), head[-1], "".join(head) + "name")
    whole = whole or next((varied[name] for name in (*listed("own name"), *own) if name in varied), None)
    return (whole,) if whole else ()


def _is_a_record(survey: Survey, table: Table) -> bool:
    """Its `name` says what kind of event or figure a row is, and not which."""
    head = survey.head(table)
    return (
        ends_with(head, "occurrence") or ends_with(head, "name column") or (len(head) > 1 and ends_with(head, "line"))
    )


def _other_name(survey: Survey, table: Table, texts: list[Column]) -> tuple[Column, ...]:
    """A name that is the row's own, though it does not say so: `tier_name` in a table of plans."""
    others = {survey.subjects[join.parent[0].table] for join in survey.parents[table]}
    for column in texts:
        words = survey.words[column]
        is_a_title = words[-1] == "title" and not _holds_people(survey.head(table))
        is_a_name = (words[-1] == "name" or is_a_title) and words[:-1] not in others
        is_all_there_is = len(table.columns) <= _MOST_COLUMNS_OF_A_LIST and survey.role(column) is not Role.KEY
        is_described = ends_with(words, "prose") and ends_with(survey.head(table), "classification")
        is_listed = (is_all_there_is or is_described) and bool(survey.children[table])
        if (is_a_name or is_listed) and _varies(column, _LEAST_VARIETY_OF_A_NUMBER):
            return (column,)
    if (
        ends_with(survey.head(table), "occurrence")
        or not survey.children[table]
        or _described(survey, table, texts, ())
    ):
        return ()
    places = (
        column
        for column in texts
        if survey.role(column) is Role.CATEGORY or ends_with(survey.words[column], "usual category")
    )
    return tuple(column for column in places if _varies(column, _LEAST_VARIETY_OF_A_NUMBER))[:1]


def _described(survey: Survey, table: Table, texts: list[Column], number: tuple[Column, ...]) -> tuple[Column, ...]:
    """Older systems call a thing's name its description."""
    if _is_a_record(survey, table):
        return ()
    for column in texts:
        is_short = all(len(str(value)) <= _LONGEST_NAME for value in column.values[:20])
        if survey.words[column][-1] == "description" and is_short and _varies(column, _LEAST_VARIETY):
            return (column,) if _varies(column, _LEAST_VARIETY_OF_A_NUMBER) else (*number, column)
    return ()


def _id(survey: Survey, table: Table) -> tuple[Column, ...]:
    grain = survey.draft.entities[table].grain or table.key
    return grain if len(grain) == 1 and (grain[0] not in survey.references or survey.is_own_id(grain[0])) else ()


def _number(survey: Survey, table: Table, usable: list[Column]) -> tuple[Column, ...]:
    by_name = {
        " ".join(survey.own_words[column]): column
        for column in reversed(usable)
        if (_varies(column, _LEAST_VARIETY_OF_A_NUMBER) or survey.draft.entities[table].grain == (column,))
        and survey.role(column) is not Role.QUANTITY
        and (column.kind is Kind.TEXT or without_suffix(survey.words[column], "key suffix") == survey.words[column])
    }
    return tuple(by_name[name] for name in listed("document number") if name in by_name)[:1]


def _varies(column: Column, least: float) -> bool:
    return column.distinct >= least * column.table.rows * (1 - column.null_share)
