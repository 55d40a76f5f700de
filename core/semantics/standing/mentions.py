"""Whether a query speaks of the very column that a rule tests, and so takes the matter into its own hands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from core.ir.query import Compare, Constant, During, Field, InQuery, Latest, Matches, Missing, Not, OneOf, Path, Query
from core.ir.schema import Kind
from core.ir.sources import queries_of
from core.ir.walk import Node, children, conjuncts, map_paths, walk
from core.semantics.model import Exclusion, Role, RowRule, SemanticModel

_MOST_CHOSEN_COLUMNS = 4  # a longer list is a whole row, which asks for no column in particular


class _Test(NamedTuple):
    field: Field
    condition: Node
    negated: bool


class Mentions:
    def __init__(self, query: Query, model: SemanticModel) -> None:
        self._query = query
        self._model = model

    def lifts(self, rule: RowRule, path: Path | None) -> bool:
        """For the table at `path`, or wherever it occurs."""
        if any(inner.lifts(rule, None) for inner in self._inner):
            return True  # a result about deleted rows is joined to those rows
        if isinstance(rule.keep, Latest):
            # A question about when things changed needs their history. No question needs a loader's copies.
            when = Field((), rule.keep.by)
            used = [*(test.field for test in self._tests), *self._grouped]
            return rule.exclusion is Exclusion.OLD_VERSION and any(_is(field, when, path) for field in used)
        fields = [own for own in walk(rule.keep) if isinstance(own, Field)]
        return any(self._lifts(rule.keep, own, path) or self._names_them(rule, own, path) for own in fields)

    def _names_them(self, rule: RowRule, own: Field, path: Path | None) -> bool:
        """A flag may mark the drafts while a status says "draft" too. Asking for that status asks for them."""
        return any(
            test.field.column.table is own.column.table
            and path in (None, test.field.path)
            and not test.negated
            and rule.exclusion.value in _texts(test)
            for test in self._tests
        )

    def _lifts(self, keep: Node, own: Field, path: Path | None) -> bool:
        tests = [test for test in self._tests if _is(test.field, own, path)]
        is_grouped = any(_is(field, own, path) for field in self._grouped)
        role = self._model.attributes[own.column].role if own.column in self._model.attributes else Role.TEXT
        if own.column.kind in (Kind.BOOLEAN, Kind.TIME) or role in (Role.FLAG, Role.PLUMBING):
            return bool(tests) or is_grouped or any(_is(field, own, path) for field in self._shown)
        # A status or a name also says other things: "not paid" does not ask for drafts.
        return (is_grouped and role is Role.CATEGORY) or any(_may_ask_for_others(test, keep, own) for test in tests)

    @cached_property
    def _inner(self) -> list[Mentions]:
        return [Mentions(query, self._model) for query in queries_of(self._query.table)]

    @cached_property
    def _tests(self) -> list[_Test]:
        return list(_tests(self._query, False))

    @cached_property
    def _grouped(self) -> list[Field]:
        query = self._query
        keys = (*query.group_by, *query.limit_per, *(query.select if query.distinct else ()))
        return [node for key in keys for node in walk(key) if isinstance(node, Field)]

    @cached_property
    def _shown(self) -> list[Field]:
        query = self._query
        if len(query.select) > _MOST_CHOSEN_COLUMNS or len(query.select) >= len(query.table.columns):
            query = replace(query, select=())
        return [node for use in (*query.select, *query.order_by) for node in walk(use) if isinstance(node, Field)]


def _is(field: Field, own: Field, path: Path | None) -> bool:
    """Another table's column may be reached by another way than the rule's."""
    return field.column is own.column and (path is None or bool(own.path) or field.path == path)


def _tests(node: Node, negated: bool) -> Iterator[_Test]:
    if isinstance(node, Not):
        yield from _tests(node.part, not negated)
        return
    if isinstance(node, InQuery) and isinstance(subject := node.expression, Field):
        # The same rows, chosen in two steps.
        for part in conjuncts(node.query.where) if node.query.table is subject.column.table and not negated else ():
            yield from _tests(map_paths(part, lambda path: (*subject.path, *path)), False)
    if isinstance(node, Compare | OneOf | Matches | Missing | During | InQuery):
        is_denial = negated != (isinstance(node, Compare) and node.operator == "<>")
        yield from (_Test(part, node, is_denial) for part in walk(node) if isinstance(part, Field))
    for child in children(node):
        yield from _tests(child, negated)


def _may_ask_for_others(test: _Test, keep: Node, own: Field) -> bool:
    is_vague = test.negated or isinstance(test.condition, Matches)
    left_out = {text for each in _tests(keep, False) if each.field == own and each.negated for text in _texts(each)}
    if not is_vague or not left_out:
        return True
    return not test.negated and any(text in other or other in text for text in _texts(test) for other in left_out)


def _texts(test: _Test) -> list[str]:
    match test.condition:
        case OneOf(values=values):
            return [str(value).casefold() for value in values]
        case Matches(text=value) | Compare(right=Constant(value)):
            return [str(value).casefold()]
    return []
