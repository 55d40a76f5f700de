"""Amounts in different currencies are never added together, or compared with one number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from core.ir.query import Field, OneOf
from core.ir.walk import Node, walk
from core.linking.mentions import Amount
from core.synthesis.direct.plan import Group, Plan, Test, at

_SIGNS = {"$": "USD", "dollar": "USD", "€": "EUR", "euro": "EUR", "£": "GBP", "pound": "GBP", "¥": "JPY", "yen": "JPY"}


def keep_currencies_apart(plan: Plan) -> Iterator[Plan]:
    settled = [
        *(test.predicate for test in (*plan.tests, *plan.defaults)),
        *(part for group in plan.groups for part in group.shown),
    ]
    fixed = {part.column for node in settled for part in walk(node) if isinstance(part, Field)}
    for test in plan.tests:
        currency = _currency(plan, [test.predicate])
        typed = test.item.mention.words if test.item and isinstance(test.item.meaning, Amount) else ""
        codes = [code for sign, code in _SIGNS.items() if sign in typed]
        if currency and currency.column not in fixed and codes:
            stored = tuple(value for value in currency.column.values if str(value).upper() == codes[0]) or (codes[0],)
            plan, fixed = (
                plan.but(tests=(*plan.tests, Test(OneOf(currency, stored), test.item))),
                fixed | {currency.column},
            )
    currency = _currency(plan, [figure.expression for figure in plan.figures if figure.unit.money])
    if currency is None or currency.column in fixed or plan.overall:
        yield plan
    else:
        yield plan.but("by currency", groups=(*plan.groups, Group("currency", (currency,))))


def _currency(plan: Plan, nodes: Iterable[Node]) -> Field | None:
    fields = (part for node in nodes for part in walk(node) if isinstance(part, Field))
    attributes = plan.setting.model.attributes
    stored = (field for field in fields if field.column in attributes)  # not of a first step's result
    return next((at(f.path, own) for f in stored if (own := attributes[f.column].currency)), None)
