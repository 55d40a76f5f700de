"""What was assumed, in a few words each."""

from __future__ import annotations

from collections.abc import Sequence

from core.ir.query import Field, Latest, OneOf
from core.ir.schema import Table
from core.ir.walk import walk
from core.semantics.model import Attribute, Exclusion, RowRule, SemanticModel
from core.semantics.standing.asked import word_class
from core.sql.english.names import column_name, listing, plural, thing
from core.sql.english.phrases import Speaker
from core.sql.explain import describe
from core.text.identifiers import split_identifier

_HUNDREDTHS = 100


def rows_left_out(model: SemanticModel, applied: Sequence[tuple[Table, RowRule]]) -> list[str]:
    """Tables that lose the same kind of row share a phrase: "deleted deals and accounts left out"."""
    things: dict[tuple[str, str], dict[str, None]] = {}
    for table, rule in applied:
        names = model.entities[table].names
        things.setdefault(_around(table, rule), {})[plural(names[0] if names else thing(table))] = None
    return [f"{before} {listing(list(names))} {after}".strip() for (before, after), names in things.items()]


def _around(table: Table, rule: RowRule) -> tuple[str, str]:
    if rule.exclusion is Exclusion.OLD_VERSION:
        return "old versions of", "left out"
    if isinstance(rule.keep, Latest):
        return "duplicate", "left out"
    if rule.exclusion is Exclusion.OTHER:
        return "only", Speaker(table, frozenset(), describe).restriction(rule.keep)
    # The warehouse's own word is the one that its users know: "archived", "internal", "void".
    nodes = walk(rule.keep)
    words = [word for node in nodes if isinstance(node, Field) for word in split_identifier(node.column.name)]
    words += [str(value).lower() for node in nodes if isinstance(node, OneOf) for value in node.values]
    own = [word for word in dict.fromkeys(words) if word in word_class(rule.exclusion.value)]
    return listing(own) or rule.exclusion.value, "left out"


def stored_units(scaled: Sequence[Attribute]) -> list[str]:
    return list(dict.fromkeys(map(_stored_unit, scaled)))


def _stored_unit(attribute: Attribute) -> str:
    if attribute.scale == _HUNDREDTHS and attribute.unit.money:
        return f"amounts stored in {'pence' if attribute.unit.currency == 'GBP' else 'cents'}"
    name = attribute.names[0] if attribute.names else column_name(attribute.column)
    return f"stored {name} divided by {attribute.scale:,}"
