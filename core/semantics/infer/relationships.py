"""The role that each reference gives its parent, and which of several goes without saying."""

from collections import defaultdict

from core.ir.schema import Join, Table
from core.semantics.infer.lexicon import Words, listed, mentions, runs, without, without_suffix
from core.semantics.infer.plumbing import is_edit_stamp
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Source


@for_each_table
def find_relationships(survey: Survey, table: Table) -> None:
    by_parent: dict[Table, list[Join]] = defaultdict(list)
    for join in survey.parents[table]:
        by_parent[join.parent[0].table].append(join)
        survey.state(join, f"the column is called {join.child[0].name}", names=_names(survey, join))
    for joins in by_parent.values():
        for join in joins:
            if _is_plumbing(survey, join, joins):
                survey.state(join, "it records who wrote the row", is_plumbing=True)
        if len(joins) > 1:
            _choose_default(survey, joins)


def _role(survey: Survey, join: Join) -> Words:
    column = join.child[-1]
    words = without_suffix(without(survey.spoken_words[column], "key suffix"), "code suffix")
    is_bare = not words or (len(join.child) > 1 and column.name == join.parent[-1].name)
    return survey.subjects[join.parent[0].table] if is_bare else words


def _qualifier(survey: Survey, join: Join) -> Words:
    """What the role adds to the parent's name: `ship` for `ship_address_id`."""
    parent = join.parent[0].table
    plain = {*survey.subjects[parent], *survey.words[join.parent[-1]], *listed("key suffix")}
    return tuple(word for word in survey.words[join.child[-1]] if word not in plain)


def _names(survey: Survey, join: Join) -> tuple[str, ...]:
    role, qualifier = _role(survey, join), _qualifier(survey, join)
    own = tuple(word for word in role if word not in survey.head(join.child[0].table))
    return tuple(dict.fromkeys(" ".join(words) for words in (role, own, qualifier) if words))


def _is_plumbing(survey: Survey, join: Join, siblings: list[Join]) -> bool:
    """Whoever created a row is plumbing only beside a better role."""
    column = join.child[0]
    if is_edit_stamp(survey, column) and survey.kind(join.parent[0].table) is not EntityKind.CALENDAR:
        return survey.kind(column.table) is not EntityKind.HISTORY
    if not mentions(survey.words[column], "audit"):
        return False
    others = (each.child[0] for each in siblings if each is not join)
    return "uid" in survey.words[column] or any(not is_edit_stamp(survey, other) for other in others)


def _choose_default(survey: Survey, joins: list[Join]) -> None:
    relationships = [survey.draft.relationship(join) for join in joins]
    stated = [
        each.join
        for each in relationships
        if each.is_default and "is_default" in each.bases and each.bases["is_default"].source > Source.INFERENCE
    ]
    ranks = {join: _rank(survey, join) for join in joins}
    best = stated[0] if stated else min(joins, key=ranks.__getitem__)
    is_clear = sum(rank[:4] == ranks[best][:4] for rank in ranks.values()) == 1
    evidence = f"{best.child[0].name} is the usual way to {best.parent[0].table.id}"
    for join in joins:
        survey.state(join, evidence, certain=is_clear, is_default=join is best)


def _rank(survey: Survey, join: Join) -> tuple[float, ...]:
    column, qualifier = join.child[0], _qualifier(survey, join)
    relationship = survey.draft.relationship(join)
    entity = survey.draft.entities[column.table]
    roles = listed("usual role")
    place = min((roles.index(phrase) for phrase in runs(qualifier) if phrase in roles), default=len(roles))
    is_own_date = entity.time is not None and (
        without_suffix(survey.words[column], "key suffix")
        == without_suffix(survey.words[entity.time.column], "key suffix")
        or any(step.join is join for step in entity.time.path)
    )
    is_useless = relationship.is_plumbing or column.null_share == 1
    is_unwanted = not relationship.is_default
    return is_useless or is_unwanted, not is_own_date, bool(qualifier), place, len(qualifier), column.null_share
