"""The joins of a team's settings and of packs, and their roles."""

from sqlglot import exp

from core.catalog.catalog import Catalog
from core.catalog.joins.stated import add_stated_joins
from core.catalog.keys import ROWS_THAT_PROVE_UNIQUENESS
from core.config import JoinConfig, RuleConfig
from core.ir.schema import Column, Join, Kind, Table
from core.semantics.finder import MistakeError
from core.semantics.formulas.syntax import parse
from core.semantics.stating import Stating, spoken

Columns = tuple[Column, ...]

_REPEATED_ROWS = ("old_version", "duplicate")


def state_joins(stating: Stating) -> None:
    stated: list[tuple[JoinConfig, Join]] = []
    for number, written in enumerate(stating.meanings.joins, 1):
        with stating.setting(f"joins[{number}]"):
            if written.use:
                stated.append((written, _join(written, stating)))
    catalog = stating.draft.catalog
    add_stated_joins(catalog, [join for _, join in stated])
    kept = {_ends(join.child, join.parent): join for join in catalog.joins}
    for written, join in stated:
        _state_role(stating, written, kept[_ends(join.child, join.parent)])
    for written, join in stated:
        if written.default:
            _demote_others(stating, kept[_ends(join.child, join.parent)])


def drop_joins(stating: Stating) -> None:
    catalog = stating.draft.catalog
    for number, written in enumerate(stating.meanings.joins, 1):
        if not written.use:
            with stating.setting(f"joins[{number}]"):
                unwanted = _ends(*_sides(written, stating))
                catalog.joins = [join for join in catalog.joins if _ends(join.child, join.parent) != unwanted]


def _state_role(stating: Stating, written: JoinConfig, join: Join) -> None:
    facts = {"names": spoken(written.role) or None, "is_default": written.default, "is_plumbing": written.plumbing}
    stating.draft.state(join, stating.basis, **{name: fact for name, fact in facts.items() if fact is not None})


def _demote_others(stating: Stating, default: Join) -> None:
    draft = stating.draft
    for join in draft.catalog.joins:
        is_rival = (join.child[0].table, join.parent[0].table) == (default.child[0].table, default.parent[0].table)
        if is_rival and draft.relationship(join).bases.get("is_default") != stating.basis:
            draft.state(join, stating.basis, is_default=False)


def _sides(written: JoinConfig, stating: Stating) -> tuple[Columns, Columns]:
    child, parent = (tuple(map(stating.finder.column, side)) for side in (written.child, written.parent))
    if len(child) != len(parent) or child == parent or any(len({c.table for c in s}) != 1 for s in (child, parent)):
        raise MistakeError("from and to must each name the same number of different columns, of one table.")
    return child, parent


def _join(written: JoinConfig, stating: Stating) -> Join:
    child, parent = _sides(written, stating)
    if _repeats(parent) and not _is_known(stating.draft.catalog, child, parent) and not _is_thinned(stating, parent):
        if _repeats(child) or stating.is_pack:
            raise MistakeError(f"{parent[0].id} repeats, so rows would be counted twice. A join must lead to one row.")
        child, parent = parent, child
    if stating.is_pack:
        _refuse_misfit(stating.draft.catalog, child, parent)
    table = child[0].table
    one_to_one = set(child) == set(table.key) and table.rows >= ROWS_THAT_PROVE_UNIQUENESS
    one_to_one |= any(
        join.one_to_one and (join.child, join.parent) == (child, parent) for join in stating.draft.catalog.joins
    )
    return Join(child, parent, "pack" if stating.is_pack else "config", one_to_one=one_to_one)


def _refuse_misfit(catalog: Catalog, child: Columns, parent: Columns) -> None:
    if any(
        join.child == child and join.parent != parent and join.source not in ("inferred", "pack")
        for join in catalog.joins
    ):
        raise MistakeError(f"{child[0].id} is known to refer to something else.")
    for own, other in zip(child, parent, strict=True):
        if Kind.OTHER in (own.kind, other.kind):
            raise MistakeError(f"{own.id} cannot be compared with {other.id}.")
        is_known = own.values and other.values and other.all_values_known
        if is_known and set(map(str, own.values)).isdisjoint(map(str, other.values)):
            raise MistakeError(f"{own.id} holds none of the values of {other.id}.")


def _is_known(catalog: Catalog, child: Columns, parent: Columns) -> bool:
    return any((join.child, join.parent) == (child, parent) for join in catalog.joins)


def _is_thinned(stating: Stating, parent: Columns) -> bool:
    """Whether a standing filter leaves one version of each row."""
    table: Table = parent[0].table
    return any(
        stating.finder.has_table(name) and stating.finder.table(name) is table and _applies(stating, table, rule)
        for name, written in stating.meanings.tables.items()
        for exclusion in _REPEATED_ROWS
        for rule in written.keep.get(exclusion, ())
    )


def _applies(stating: Stating, table: Table, rule: RuleConfig) -> bool:
    """Before the joins are all known, so only rules about the table's own columns count."""
    if rule.latest:
        return all(stating.finder.has_column(table, name) for name in (rule.latest, *rule.per))
    try:
        return all(
            stating.finder.has_column(table, each.name)
            for each in parse(rule.where, stating.dialect).find_all(exp.Column)
        )
    except MistakeError:
        return False


def _repeats(columns: Columns) -> bool:
    return len(columns) == 1 and columns[0].distinct > 0 and not columns[0].unique


def _ends(child: Columns, parent: Columns) -> frozenset[frozenset[Column]]:
    return frozenset(map(frozenset, zip(child, parent, strict=True)))
