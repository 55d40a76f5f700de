"""A table with a row for each member of the lists in a column."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.catalog.naming import name_words
from core.catalog.profile import profile_column
from core.ir.schema import Column, Join, Kind, Table
from core.ir.storage import ListForm, Members
from core.text.identifiers import split_identifier

_SEPARATORS = ",;|"
_LIST_WORDS = frozenset({"list", "csv", "array"})
_CELLS_EXAMINED = 200
_LONGEST_MEMBER = 40
_MOST_WORDS = 4
_MOST_VALUES = 5000
_LEAST_SHARE_OF_LISTS = 0.05
_LEAST_SHARE_MOVING = 0.5


def separated_lists(column: Column, cells: Sequence[Any]) -> tuple[str, list[list[str]]] | None:
    """The separator and each row's members. In "Lyon, France" and "Lee, Ann" a part always keeps its place."""
    if column.kind is not Kind.TEXT or column in column.table.key:
        return None
    examined = [str(value) for value in column.values[:_CELLS_EXAMINED]]
    together = "".join(examined)
    separator = max(_SEPARATORS, key=together.count)
    if sum(separator in text for text in examined) < max(2, _LEAST_SHARE_OF_LISTS * len(examined)):
        return None
    if not _are_lists([_split(text, separator) for text in examined], _is_plural(column)):
        return None
    return separator, [_split(str(cell), separator) for cell in cells if cell is not None]


def members_table(column: Column, lists: Sequence[Any], form: ListForm, separator: str) -> Table | None:
    """The column's own values are dropped: "Drama" is then found as a member, and not as a whole list."""
    owner = column.table
    found = [member for each in lists if isinstance(each, list) for member in each if member is not None]
    if len(owner.key) != 1 or not found or not all(type(member) in (str, int) for member in found):
        return None
    key = owner.key[0]
    table = Table(f"{owner.name}_{column.name}", owner.schema, is_sampled=owner.is_sampled or len(lists) > _MOST_VALUES)
    table.rows = max(len(found), round(len(found) * (1 - column.null_share) * owner.rows / len(lists)))
    table.members = Members(owner.name, key.name, column.name, form, separator)
    reference = replace(key, table=table, name="_".join((*name_words(owner.name), "id")), unique=False, values=())
    reference.all_values_known, reference.comment = False, ""
    member = Column(table, _member_name(column), Kind.TEXT, comment=column.comment)
    texts = [text for each in found if (text := str(each).strip(" "))]
    complete = not owner.is_sampled and (form is ListForm.SEPARATED or len(lists) == owner.rows)
    profile_column(member, texts, complete=complete, most_values=_MOST_VALUES)
    member.unique = False
    table.columns, table.key = [reference, member], (reference, member)
    column.values, column.all_values_known = (), True
    return table if member.name != reference.name else None


def to_owner(table: Table, owner: Table) -> Join:
    return Join(table.key[:1], owner.key, "inferred")


def _split(text: str, separator: str) -> list[str]:
    return [member for part in text.split(separator) if (member := part.strip(" "))]


def _is_plural(column: Column) -> bool:
    words = split_identifier(column.name)
    return bool(words) and (
        words[-1] in _LIST_WORDS or (words[-1] != name_words(words[-1])[0] and words[-1][-1] == "s")
    )


def _are_lists(lists: list[list[str]], is_plural: bool) -> bool:
    counts = Counter(member for each in lists for member in each)
    if any(len(member) > _LONGEST_MEMBER or len(member.split()) > _MOST_WORDS for member in counts):
        return False
    # A member that is seen both before another and at the end does not keep its place.
    moving = {member for each in lists for member in each[:-1]} & {each[-1] for each in lists if each}
    if is_plural:
        return bool(moving)
    later = {member for each in lists for member in each[1:]} & {each[0] for each in lists if each}
    return len(moving & later) > 1 and len(moving | later) >= _LEAST_SHARE_MOVING * len(counts)


def _member_name(column: Column) -> str:
    *first, last = [word for word in split_identifier(column.name) if word not in _LIST_WORDS] or ["member"]
    # The catalog's own singulars are not always English.
    is_plain = last.endswith("s") and not last.endswith(("ss", "us", "ies", "sses", "xes", "ches", "shes"))
    return "_".join((*first, last[:-1] if is_plain else name_words(last)[0]))
