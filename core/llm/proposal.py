"""From a model's SQL to a query tree if possible, else the checked SQL over the rows that count."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

from sqlglot import exp, parse_one

from core.ir import query as q
from core.ir.schema import Column, Table
from core.ir.walk import conjunction, conjuncts, map_children, map_paths, paths, walk
from core.llm.describe import Definition, Description, query_of
from core.llm.units import in_spoken_units
from core.semantics.model import EntityKind, Exclusion, Measure, RowRule, SemanticModel
from core.semantics.standing import settle
from core.sql.lift import Checked, Lifted, NotLiftableError, RefusedSqlError, guard, lift
from core.sql.render import UnsupportedQueryError, render


@dataclass(frozen=True)
class Proposal:
    checked: Checked
    as_written: q.Query | None = None  # None if it could not be lifted
    query: q.Query | None = None
    is_in_stored_units: bool = False
    counted_once: tuple[Table, ...] = ()
    obstacle: str = ""  # to lifting it


def propose(sql: str, description: Description, now: datetime, as_stored: bool = False) -> Proposal:
    """Raises RefusedSqlError. `as_stored` says that the asker wants cents."""
    model = description.model
    checked = _guarded(sql, description)
    try:
        written, counted_once = _lifted(checked, model, now)
    except NotLiftableError as error:
        return Proposal(checked, obstacle=str(error))
    query = _without_standing_filters(written, model)
    spoken = None if as_stored else in_spoken_units(query, model)
    return Proposal(checked, written, spoken or query, spoken is None, counted_once)


def follows(proposal: Proposal, definition: Definition, description: Description, now: datetime) -> bool:
    """Whether it holds the definition's conditions and aggregates, as they are once they have been SQL themselves."""
    try:
        own = _lifted(_guarded(description.sql(query_of(definition), now), description), description.model, now).query
    except (RefusedSqlError, NotLiftableError):
        return False
    if proposal.as_written is None:
        return False
    figures = own.select if isinstance(definition, Measure) else ()
    wanted = [
        *conjuncts(own.where),
        *(node for part in figures for node in walk(part) if isinstance(node, q.Aggregate)),
    ]
    wanted += [test for part in wanted if isinstance(part, q.Aggregate) for test in conjuncts(part.where)]
    found = {_outline(node) for node in walk(proposal.as_written, subqueries=True) if not isinstance(node, q.Query)}
    return all(_outline(part) in found for part in wanted)


def over_rows_that_count(
    checked: Checked, model: SemanticModel, words: list[str], now: datetime
) -> tuple[str, list[str]]:
    """The SQL with each table behind its standing filters and on the asker's clock, and the assumptions so made."""
    tree, assumptions = _on_the_clock(checked, now), list[str]()
    for node in list(tree.find_all(exp.Table)):
        table = checked.tables[node.alias]
        names = dict.fromkeys(column.name for column in tree.find_all(exp.Column) if column.table == node.alias)
        columns = [table.column(name) for name in names] or table.columns[:1]
        is_joined = bool(node.parent_select and node.parent_select.args.get("joins"))
        rules = model.entities[table].rules
        lifted = {(table, rule.exclusion) for rule in rules if _is_left_to_the_sql(rule, columns, is_joined)}
        query = q.Query(table, tuple(q.Field((), column) for column in columns))
        settled = settle(query, model, words, lifted, now, as_stored=True)
        if settled.query.standing:
            rows = parse_one(render(replace(settled.query, select=query.select), checked.dialect), read=checked.dialect)
            written = (
                exp.alias_(part.unalias(), name, quoted=True)
                for part, name in zip(rows.expressions, names, strict=False)
            )
            rows.set("expressions", list(written) or rows.expressions)
            node.replace(exp.Subquery(this=rows, alias=node.args["alias"]))
            assumptions += settled.assumptions
    return checked.sql(tree), list(dict.fromkeys(assumptions))


def _on_the_clock(checked: Checked, now: datetime) -> exp.Expr:
    def bound(node: exp.Expr) -> exp.Expr:
        is_day = isinstance(node, exp.CurrentDate)
        clock = node.this if isinstance(node, exp.AtTimeZone) and checked.dialect == "sqlite" else node
        is_word = node.is_string and node.name.lower() == "now" and isinstance(node.parent, exp.Date | exp.Anonymous)
        is_call = isinstance(node, exp.Anonymous) and node.name.lower() == "now"
        if not (is_day or is_word or is_call or isinstance(clock, exp.CurrentTimestamp)):
            return node
        text = exp.Literal.string(f"{now:%Y-%m-%d}" if is_day else f"{now:%Y-%m-%d %H:%M:%S}")
        return text if checked.dialect == "sqlite" else exp.cast(text, "date" if is_day else "datetime")

    return checked.tree.transform(bound)


def _guarded(sql: str, description: Description) -> Checked:
    catalog = description.model.catalog
    owners = {each.name[:at] for each in catalog.hidden for at, character in enumerate(each.name) if character == "."}
    return guard(sql, description.dialect, catalog.tables, {table for table in catalog.tables if table.id in owners})


def _lifted(checked: Checked, model: SemanticModel, now: datetime) -> Lifted:
    def counts_once(column: Column) -> bool:
        """A price is meant once for each row that points to it. An order's total is not meant once for each line."""
        attribute, entity = model.attributes.get(column), model.entities.get(column.table)
        if attribute is None or entity is None:
            return True
        return (
            column in column.table.key
            or (attribute.adds_up and entity.kind is not EntityKind.LOOK_UP)
            or (entity.kind is EntityKind.EVENT)
        )

    entities = [model.entities[table] for table in checked.tables.values()]
    keys = [entity.grain for entity in entities]
    keys += [rule.keep.key for entity in entities for rule in entity.rules if isinstance(rule.keep, q.Latest)]
    lifted = lift(checked, list(model.relationships), now, keys, counts_once)
    try:
        render(lifted.query, checked.dialect)
    except UnsupportedQueryError as error:
        raise NotLiftableError(str(error)) from None
    return lifted


def _without_standing_filters(query: q.Query, model: SemanticModel) -> q.Query:
    """`settle` adds them again and says so, and the query then has the key that the engine's own would have."""

    def is_standing(test: q.Predicate) -> bool:
        if set(paths(test)) != {()}:
            return False
        entity = model.entities.get(query.table)
        keeps = [rule.keep for rule in (entity.rules if entity else ()) if not isinstance(rule.keep, q.Latest)]
        return _outline(test) in map(_outline, keeps)

    tests = conjuncts(query.where)
    rest = replace(query, where=conjunction([test for test in tests if not is_standing(test)]))
    tested = {node for test in tests if is_standing(test) for node in walk(test) if isinstance(node, q.Field)}
    return rest if tested.isdisjoint(walk(rest)) else query  # any other use of the column would lift the rule


def _is_left_to_the_sql(rule: RowRule, columns: list[Column], is_joined: bool) -> bool:
    """It tests the rule's own column, or rows may point to those that the rule leaves out."""
    if is_joined and (rule.spares_history or rule.exclusion is Exclusion.OLD_VERSION):
        return True
    if isinstance(rule.keep, q.Latest):
        return rule.exclusion is Exclusion.OLD_VERSION and rule.keep.by in columns
    is_flag = rule.exclusion in (Exclusion.DELETED, Exclusion.OLD_VERSION)
    return is_flag and any(node.column in columns for node in walk(rule.keep) if isinstance(node, q.Field))


def _outline(node: object) -> object:
    """Without paths, an aggregate's filter, or the difference between `= x` and `IN (x)`."""

    def simple(part: object) -> object:
        match part:
            case q.Compare("=" | "<>", left, q.Constant(value)):
                among = q.OneOf(simple(left), (value,))  # type: ignore[arg-type]
                return among if part.operator == "=" else q.Not(among)
            case q.OneOf():
                return replace(part, values=tuple(sorted(part.values, key=str)), any_case=False)
            case q.Coalesce(values=(only,)):
                return simple(only)
            case q.Aggregate():
                return map_children(replace(part, where=None, over=None), simple)
        return map_children(part, simple)  # type: ignore[type-var]

    return simple(map_paths(node, lambda path: ()))  # type: ignore[type-var]
