"""Which row rules hold at each place where a query visits a table."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from core.ir.query import Exists, Field, InQuery, Latest, Missing, Or, Path, Predicate, Query, Standing, Step
from core.ir.schema import Join, Table
from core.ir.walk import conjunction, joined_paths, map_paths, paths
from core.semantics.model import Exclusion, RowRule, SemanticModel
from core.semantics.standing.mentions import Mentions
from core.semantics.standing.versions import across_versions, is_pointed_at
from core.sql.grain import table_at
from core.sql.scope import prefixes, required_by

_PASSED_TO_LINES = (Exclusion.DELETED, Exclusion.TEST, Exclusion.DRAFT)


class RowFilters:
    def __init__(
        self, model: SemanticModel, asked: Collection[Exclusion], lifted: Collection[tuple[Table, Exclusion]]
    ) -> None:
        self._model = model
        self._asked = asked
        self._lifted = lifted
        self.applied: list[tuple[Table, RowRule]] = []

    def apply(self, query: Query, is_shown: bool) -> Query:
        """For this query alone, not for those inside it."""
        mentions = Mentions(query, self._model)
        for path in _visits(query):
            table = table_at(query.table, path)
            if any(rule.exclusion is Exclusion.OLD_VERSION for rule in self._rules(table, path, mentions)):
                query = across_versions(query, path, self._model.entities[table], is_shown)
        mentions = Mentions(query, self._model)
        standing = tuple(Standing(path, keep) for path in _visits(query) for keep in self._keeps(query, path, mentions))
        return replace(query, standing=standing) if standing else query

    def _keeps(self, query: Query, path: Path, mentions: Mentions) -> Iterator[Predicate | Latest]:
        table = table_at(query.table, path)
        for rule in self._rules(table, path, mentions):
            if not _is_history(rule, query, path):
                yield self._use(table, rule)
        whole = self._whole(table)
        if whole and not _meets_whole(query, path, whole):
            yield from self._of_whole(whole, path, mentions, {table})

    def _rules(self, table: Table, path: Path, mentions: Mentions) -> list[RowRule]:
        entity = self._model.entities.get(table)
        return [
            rule
            for rule in (entity.rules if entity else ())
            if not self._is_lifted(table, rule, path, mentions) and not self._goes_with_whole(table, rule, mentions)
        ]

    def _is_lifted(self, table: Table, rule: RowRule, path: Path | None, mentions: Mentions) -> bool:
        return rule.exclusion in self._asked or (table, rule.exclusion) in self._lifted or mentions.lifts(rule, path)

    def _goes_with_whole(self, table: Table, rule: RowRule, mentions: Mentions) -> bool:
        """A deleted order's lines are usually marked as deleted too, and whoever asks for the order wants them."""
        whole = self._whole(table)
        entity = self._model.entities.get(whole.parent[0].table) if whole else None
        return entity is not None and any(
            other.exclusion is rule.exclusion in _PASSED_TO_LINES and mentions.lifts(other, None)
            for other in entity.rules
        )

    def _whole(self, table: Table) -> Join | None:
        entity = self._model.entities.get(table)
        return entity.whole if entity else None

    def _of_whole(self, whole: Join, line: Path, mentions: Mentions, seen: set[Table]) -> Iterator[Predicate]:
        """The condition that a line's whole counts."""
        table, up = whole.parent[0].table, Step(whole, True)
        if table in seen or table not in self._model.entities:
            return
        rules = [
            rule
            for rule in self._model.entities[table].rules
            if not rule.spares_history and not self._is_lifted(table, rule, None, mentions)
        ]
        above = self._whole(table)
        inherited = list(self._of_whole(above, (*line, up), mentions, seen | {table})) if above else []
        if not inherited and not any(rule.exclusion in _PASSED_TO_LINES for rule in rules):
            return
        # Only the latest copy of a row says whether it is deleted.
        passed = [rule for rule in rules if rule.exclusion in _PASSED_TO_LINES or isinstance(rule.keep, Latest)]
        keeps = [*(self._use(table, rule) for rule in passed), *inherited]
        counts: Predicate
        if len(whole.child) == 1:
            standing = tuple(Standing((), keep) for keep in keeps)
            counts = InQuery(Field((), whole.child[0]), Query(table, (Field((), whole.parent[0]),), standing=standing))
        else:
            tests = [map_paths(keep, lambda path: (up, *path)) for keep in keeps if not isinstance(keep, Latest)]
            counts = Exists((up,), conjunction(tests))
        alone = [Missing(Field((), column)) for column in whole.child if column.null_share]
        yield Or((counts, *alone)) if alone else counts

    def _use(self, table: Table, rule: RowRule) -> Predicate | Latest:
        if (table, rule) not in self.applied:
            self.applied.append((table, rule))
        return rule.keep


def _is_history(rule: RowRule, query: Query, path: Path) -> bool:
    """Whether other rows point at those which the rule would leave out, and still count."""
    if rule.exclusion is Exclusion.OLD_VERSION:
        return is_pointed_at(query, path)
    if not rule.spares_history:
        return False
    if path and path[-1].to_parent:
        return True
    # "Sales by product" means the same from either end, unless it lists the products that have none.
    below = [end for end in prefixes(joined_paths(replace(query, where=None), True)) if end[:-1] == path]
    return not query.keep_empty_groups and any(end[-1].fans_out for end in below)


def _visits(query: Query) -> list[Path]:
    return [(), *prefixes(paths(query))]


def _meets_whole(query: Query, path: Path, whole: Join) -> bool:
    """Whether the line is only reached together with its whole, whose own rules then do the work."""
    if path and path[-1].join is whole and not path[-1].to_parent:
        return True
    if path or query.keep_empty_groups:
        return False
    up = (Step(whole, True),)
    return up in required_by(query.where) or all(up in prefixes(joined_paths(part, True)) for part in query.select)
