"""What kind of answer a question's wording asks for, and what kind a query gives."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from core.ir.query import Aggregate, Bucket, Elapsed, Expression, Field, Query
from core.ir.schema import Column
from core.ir.walk import walk
from core.synthesis.context import Context
from core.synthesis.rules.fun import speaks_of_paying, speaks_of_trade

_WORDINGS = {
    "a person": r"(who|whom|whose|anyone|everyone|anybody)\b",
    "a time": r"(when|what (date|day|time|year|month)|which (date|day|year|month))\b",
    "a place": r"where\b",
    "a count": r"(how many|number of|count)\b",
    "an amount": r"how much\b",
    "a length": r"how long\b",
    "a thing": r"(which|any|list)\b",
    "something": r"what (did|do|does|has|have|(is|was|'?s) (in|on))\b",
}
_MONEY_NOUNS = frozenset(["revenue", "income", "money", "taking", "turnover", "worth", "profit"])
_NUMBERS = frozenset(["count", "money", "number", "rate", "rows", "distinct", "duration"])
_SUITING = {
    "a count": _NUMBERS,
    "an amount": _NUMBERS - {"distinct"},
    "a length": _NUMBERS - {"rows", "distinct", "money"},
    "a time": frozenset(["time", "year", "category", "number"]),
}


class AnswerKinds:
    def __init__(self, context: Context, column_type: Callable[[Column], str]) -> None:
        self._context = context
        self._column_type = column_type
        question = context.question
        spoken = zip(question.norms, question.kinds, strict=True)
        text = " ".join(norm for norm, kind in spoken if kind != "mark" and (kind != "chatter" or norm == "list"))
        text = re.sub(r"^((me|us|can|you|so|to|i) )+", "", text)
        self._wanted = next((kind for kind, wording in _WORDINGS.items() if re.match(wording, text)), "")
        self._topic = "paying" if speaks_of_paying(context) else "trade" if speaks_of_trade(context) else ""
        self._topic = self._topic or ("money" if _MONEY_NOUNS.intersection(question.words) else "")
        self._asks_distinct = not {"different", "distinct", "unique"}.isdisjoint(question.norms)

    def marks(self, query: Query) -> Iterator[str]:
        kinds = [self._kind(shown) for shown in query.select]
        if self._wanted:
            yield f"wants {self._wanted}, gets {kinds[0]}"
            if not self._suits(kinds):
                yield "wrong kind of answer"
        figures = [part for shown in query.select for part in walk(shown) if isinstance(part, Aggregate)]
        if self._topic:
            yield f"speaks of {self._topic}, gets {self._kind(figures[0]) if figures else 'no figure'}"
        if self._asks_distinct and kinds == ["rows"] and not query.where:
            yield "every row counted as different"

    def _suits(self, kinds: list[str]) -> bool:
        if self._wanted in _SUITING:
            return not _SUITING[self._wanted].isdisjoint(kinds)
        return self._wanted == "something" or not _NUMBERS.issuperset(kinds)

    def _kind(self, shown: Expression) -> str:
        for part in walk(shown):
            if isinstance(part, Aggregate) and part.function == "count":
                return "distinct" if part.distinct else "rows"
            if isinstance(part, Elapsed | Bucket):
                return "duration" if isinstance(part, Elapsed) else "time"
            if isinstance(part, Field):
                traits, kind = self._context.traits(part.column.table), self._column_type(part.column)
                if kind in ("name", "key") and traits.is_person:
                    return "person"
                return "place" if traits.is_place(part.column) else kind
        return "number"
