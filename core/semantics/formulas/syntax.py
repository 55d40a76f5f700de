"""Parse one formula, the same way on every engine."""

import re

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError

from core.semantics.finder import MistakeError

# Each dialect orders and rewrites these functions' arguments in its own way. Under another name they stay as written.
_KEPT_CALL = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|(?<![\w.])"""
    r"((?:date|timestamp|datetime)_?(?:diff|add|sub|trunc)|date|datetime|julianday|now|today|getdate|curdate|percentile)(?=\s*\()",
    re.IGNORECASE,
)
_KEPT = "as_written_"
_LONGEST_FORMULA = 20_000
_LONGEST_QUOTE = 80


def parse(sql: str, dialect: str) -> exp.Expr:
    if len(sql) > _LONGEST_FORMULA:
        raise MistakeError(f"a formula may have at most {_LONGEST_FORMULA:,} characters.")
    text = _KEPT_CALL.sub(lambda match: _KEPT + match[1] if match[1] else match[0], sql)
    try:
        nodes = [node for node in sqlglot.parse(text, read=dialect) if node]
    except ParseError as error:
        near = f" near {str(error.errors[0]['highlight']).removeprefix(_KEPT)!r}" if error.errors else ""
        raise MistakeError(f"this is not valid SQL{near}.") from None
    except (SqlglotError, RecursionError):
        raise MistakeError("this is not valid SQL: check its quotes and brackets.") from None
    if len(nodes) != 1:
        raise MistakeError("expected one SQL expression.")
    return nodes[0].unalias()


def is_aggregate(node: exp.Expr) -> bool:
    return isinstance(node, exp.AggFunc | exp.Filter) or called(node) == "percentile"


def names_outside_aggregates(node: exp.Expr) -> list[str]:
    return [each.name for each in node.dfs(prune=is_aggregate) if isinstance(each, exp.Column)]


def called(node: exp.Expr) -> str:
    """The name of a function that sqlglot left alone, in lower case and without underscores."""
    return node.name.lower().removeprefix(_KEPT).replace("_", "") if isinstance(node, exp.Anonymous) else ""


def dotted_name(node: exp.Expr) -> list[str]:
    """The parts of a.b.c; none if the node is not a name."""
    if isinstance(node, exp.Dot):
        start = dotted_name(node.this)
        return [*start, node.expression.name] if start and not isinstance(node.expression, exp.Func) else []
    return [part.name for part in node.parts] if isinstance(node, exp.Column) else []


def unwrapped(node: exp.Expr) -> exp.Expr:
    """Without brackets, and without the casts that only guard against whole-number division."""
    while isinstance(node, exp.Paren) or (isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.REAL_TYPES)):
        node = node.this
    return node


def is_condition(node: exp.Expr) -> bool:
    return isinstance(node, exp.Predicate | exp.And | exp.Or | exp.Not)


def as_condition(node: exp.Expr) -> exp.Expr | None:
    """The node if it is a condition, or the condition of CASE WHEN ... THEN true ELSE false END."""
    if isinstance(node, exp.Case) and not node.this and len(node.args["ifs"]) == 1:
        (branch,) = node.args["ifs"]
        if (branch.args["true"], node.args.get("default")) == (exp.true(), exp.false()):
            condition: exp.Expr = branch.this.unnest()
            return condition
    return node if is_condition(node) else None


def is_zero(node: exp.Expr) -> bool:
    return node.is_number and node.to_py() == 0


def shown(node: exp.Expr) -> str:
    return re.sub(_KEPT, "", " ".join(node.sql().split()), flags=re.IGNORECASE)[:_LONGEST_QUOTE]


def unsupported(node: exp.Expr) -> MistakeError:
    return MistakeError(
        f"{shown(node)} is not supported. Use columns, constants, + - * /, CASE, coalesce, round, date differences, "
        "and sum, avg, min, max, count or median; for anything else, make a view."
    )
