"""What each grammar rule means. A function gets the rule's parts by symbol, and returns None to refuse them."""

from __future__ import annotations

from dataclasses import replace

from core.ir.sketch import (
    Calculation,
    Duration,
    Everything,
    Func,
    Hole,
    Mention,
    Number,
    Order,
    Period,
    Portion,
    Pred,
    Term,
    TimeBucket,
)
from core.parse.lexicon import Degree
from core.parse.parts import DOWNWARDS, OPPOSITE, TERM_SYMBOLS, Items, Limit, Listed, Parts, Sort, scaled

_MOST_LISTED = 40


def same(parts: Parts) -> object:
    return next(value for symbol, value in parts.items() if symbol not in ("at", "constant", "words"))


def marker(parts: Parts) -> object:
    return parts["at"]


def hole(parts: Parts) -> object:
    return parts["noun"]


def unit(parts: Parts) -> object:
    return parts["unit"]


def amount(parts: Parts) -> Number | None:
    number: Number = parts["number"]
    if not parts["unit"]:
        return number
    return None if number.unit or parts["unit"] == "quarter" else replace(number, unit=parts["unit"], span=parts["at"])


def period_range(parts: Parts) -> Period | None:
    first, last = parts["period"], parts["period2"]
    if first.cycle and last.cycle and first.cycle[0] == last.cycle[0] == "hour":
        (start,), (end,) = first.cycle[1], last.cycle[1]
        hours = tuple((start + passed) % 24 for passed in range((end - start) % 24))
        return Period(None, None, parts["at"], ("hour", hours)) if hours else None
    if first.cycle or last.cycle or (parts["words"] == "and" and parts["at"][0] == first.span[0]):
        return None
    start = first.start
    if not first.has_year:
        start = start.replace(year=last.start.year, day=min(start.day, 28) if start.month == 2 else start.day)
        start = start if start <= last.start else start.replace(year=start.year - 1)
    return Period(start, last.end, parts["at"])


def listed(parts: Parts) -> Listed | None:
    symbols = ("text", "number", "number2", "number3", "amount", "amount2", "period", "period2")
    rest: Listed = parts.first("values", "numbers") or Listed("=", ())
    values = tuple(parts[symbol] for symbol in symbols if symbol in parts) + rest.values
    if parts["constant"] and len(rest.values) > 1 and rest.operator != parts["constant"]:
        return None
    return Listed(parts["constant"] or rest.operator, values) if len(values) <= _MOST_LISTED else None


def graded(parts: Parts) -> Degree:
    degree: Degree = parts["adj"]
    return degree if parts["words"] in ("more", "most") else Degree(degree.scale, OPPOSITE[degree.operator])


def placed(parts: Parts) -> Degree | None:
    degree: Degree = parts["sup"]
    return degree._replace(place=int(parts["ordinal"])) if degree.place == 1 else None


def comparison(parts: Parts) -> Degree:
    degree: Degree = parts.first("cmp", "adj")
    return Degree(degree.scale, degree.operator + parts["constant"])


def first_degree(parts: Parts) -> object:
    return parts.first("sup", "adj")


def aggregates(parts: Parts) -> tuple[object, ...] | None:
    listed = (parts["agg"], *(parts["aggs"] or (parts["agg2"],)))
    return listed if len(listed) <= 5 else None


def bucket(parts: Parts) -> TimeBucket | None:
    size = parts.first("unit", "cycle")
    return None if size in ("millisecond", "second", "minute") else TimeBucket(size, parts["noun"] or parts.blank())


def duration(parts: Parts) -> Duration | None:
    size, named = parts["unit"] or "", parts["noun"] or parts.blank()
    if size in ("millisecond", "quarter"):
        return None
    if parts["constant"] == "end":
        return Duration(size, parts.blank(), named)
    return Duration(size, named, None if parts["constant"] == "now" else parts["noun2"] or parts.blank())


def calculation(parts: Parts) -> Calculation:
    return Calculation(
        parts["constant"] or parts["arithmetic"], parts.first("attr", "func"), parts.first("attr2", "func2")
    )


def _applied(aggregate: str | Degree, term: Term, distinct: bool = False) -> Term | None:
    if isinstance(aggregate, Degree):
        if aggregate.place > 1:
            return None
        return Func("max" if aggregate.rising else "min", scaled(term, aggregate.scale))
    if isinstance(term, Duration) and aggregate in ("count", "amount"):
        return term  # "how many days between ..."
    if isinstance(term, Func) and (aggregate in ("count", "amount", "sum") or isinstance(term.argument, Func)):
        return None
    return Func(aggregate, term, distinct)


def func(parts: Parts) -> Term | None:
    term = scaled(parts.first(*TERM_SYMBOLS), parts["sup"].scale if parts["sup"] else "")
    return _applied(parts.first("fn", "fnpost"), term, "distinct" in parts)


def extreme(parts: Parts) -> Term | None:
    return _applied(parts["sup"], parts.first(*TERM_SYMBOLS))


def spread(parts: Parts) -> Calculation:
    return Calculation("-", Func("max", parts["measured"]), Func("min", parts["measured"]))


def items(parts: Parts) -> Items | None:
    if parts["wh"]:
        return Items((Hole((parts["wh"],), parts["at"]),))
    if parts["adj"]:
        return Items((parts.blank(parts["adj"].scale),))
    term = parts.first(*TERM_SYMBOLS)
    if term is None:
        applied = _applied(parts.first("fn", "sup"), parts.blank(), "distinct" in parts)
        return Items((applied,)) if applied else None
    terms = [_applied(aggregate, term) for aggregate in parts["aggs"]] if parts["aggs"] else [term]
    return Items(tuple(filter(None, terms)), "distinct" in parts) if all(terms) else None


def distinct_count(parts: Parts) -> Items:
    return Items((Func("count", parts["attr"], distinct=True),))


def definition(parts: Parts) -> object:
    return parts["calc"]


def distributed(parts: Parts) -> Items | None:
    """Both are averaged in "average price and weight"."""
    terms = tuple(
        filter(
            None, (_applied(parts["agg"], parts[symbol]) for symbol in ("attr", "attr2", "attr3") if symbol in parts)
        )
    )
    return Items(terms) if parts["agg"] not in ("count", "amount") else None


def rate(parts: Parts) -> Items | None:
    sides = [term if isinstance(term, Func) else Func("amount", term) for term in (parts["term"], parts["term2"])]
    if any(side.function not in ("amount", "sum", "count") for side in sides):
        return None
    return Items((Calculation("%" if parts["share"] in ("percent", "rate") else "/", *sides),))


def average_per(parts: Parts) -> Items | None:
    """The average number of repairs per van is all repairs over all vans."""
    term = parts["term"]
    if parts["fn"] != "avg" or not (isinstance(term, Hole) or (isinstance(term, Func) and term.function == "count")):
        return None
    total = term if isinstance(term, Func) else Func("amount", term)
    return Items((Calculation("per", total, Func("amount", parts["attr"])),))


def shared_head(parts: Parts) -> Items | None:
    """One noun serves both in "first and last name"."""
    first, second = parts["noun"], parts["noun2"]
    if len(second.words) < 2 or first.words[-1] == second.words[-1]:
        return None
    return Items((replace(first, words=first.words + second.words[-1:]), second))


def everything(parts: Parts) -> Items:
    return Items((Everything(parts.blank()),))


def portion(parts: Parts) -> Items | None:
    percent = parts["share"] != "fraction"
    if parts["share"] == "rate" and parts["text"] and parts["text"].text.endswith("'s"):
        return None  # "Ann's rate" is her price
    if parts["text"] or parts["noun"]:  # "the cancellation rate"
        part = Pred(parts.blank(), "=", (parts["text"],)) if parts["text"] else Mention(parts["noun"])
        return Items((Portion(Func("count", parts.blank(), where=(part,)), percent),))
    term = parts["term"] or parts.blank()
    return Items((Portion(term if isinstance(term, Func) else Func("amount", term), percent),))


def groups(parts: Parts) -> tuple[Term, ...]:
    if parts["periodic"]:
        return (TimeBucket(parts["periodic"], parts.blank()),)
    return tuple(value for symbol, value in parts.items() if symbol in ("attr", "attr2", "attr3", "bucket"))


def by_method(parts: Parts) -> tuple[Term, ...]:
    return (replace(parts["noun"], words=(*parts["noun"].words, "method")),)


def owned_group(parts: Parts) -> tuple[Term, ...]:
    return (replace(parts["attr"], owner=parts["noun"].words),)


def opposites(parts: Parts) -> tuple[Term, ...] | None:
    """Both sides of a flag: "paid vs unpaid", "members and non members"."""
    first, second = ("".join(parts[symbol].words) for symbol in ("noun", "noun2"))
    is_denied = second == first if "neg" in parts else second in (f"un{first}", f"in{first}", f"non{first}")
    return (parts["noun"],) if is_denied else None


def rank(parts: Parts) -> Order | None:
    degree: Degree = parts["sup"]
    term = parts.first(*TERM_SYMBOLS) or parts.blank()
    if parts["distinct"] or parts["fn"]:
        term = Func(parts["fn"] or "count", term, "distinct" in parts)
    return Order(scaled(term, degree.scale), degree.rising, 1, place=degree.place)


def limit(parts: Parts) -> Limit | None:
    number: Number | None = parts["number"]
    if number and (number.unit or not isinstance(number.value, int) or not 0 < number.value <= 1000):
        return None
    return Limit(int(number.value) if number else None, parts["top"], parts["at"])


def sort(parts: Parts) -> Sort | None:
    terms = tuple(parts[symbol] for symbol in ("term", "term2", "bucket") if symbol in parts)
    terms = (Func(parts["fn"], parts.blank()),) if parts["fn"] else terms[:1] if parts["sup2"] else terms
    if text := parts["text"]:  # "by cancellations" counts the rows that have that value; "by Ann" does not
        if text.marked or not text.text.endswith("s"):
            return None
        terms = (Func("count", parts.blank(), where=(Pred(parts.blank(), "=", (text,)),)),)
    degree = parts.first("direction", "sup") or (DOWNWARDS if parts["sort"] == "down" else None)
    if degree and degree.place > 1:
        return None
    return Sort(tuple(scaled(term, degree.scale if degree else "") for term in terms), degree, parts["at"])
