"""Read a short question as a change to the one before: "only in Germany", "by month", "which ones"."""

from __future__ import annotations

import re
from dataclasses import replace

from core.ir.query import Query
from core.ir.sketch import (
    Condition,
    Func,
    Hole,
    Mention,
    Number,
    Order,
    Portion,
    Pred,
    Project,
    Select,
    Slot,
    Term,
    Text,
    substitute,
    subterms,
)
from core.ir.walk import conjuncts, walk
from core.parse.chart import Weights
from core.parse.conditions import head_hole
from core.parse.lexicon import phrases_of
from core.parse.parser import Parser
from core.parse.question import Question
from core.synthesis.completion import Completion
from core.synthesis.tactics.add_join import with_joins
from core.text.periods import as_period, length

_LISTING = frozenset(["which", "who", "list", "show", "name", "names", "they"])
_ADDING = frozenset(["also", "too", "add", "include", "including", "plus", "their", "well"])
_ASKING_AGAIN = frozenset(["and", "what", "how", "about", "now", "instead"])
_LONGEST_BARE = 5
_LONGEST = 12  # tokens; a longer question is whole


def signals_follow_up(question: Question, weights: Weights) -> bool:
    """A question refines the last one if it says so, or if it asks for nothing of its own."""
    norms = [norm for norm, kind in zip(question.norms, question.kinds, strict=True) if kind != "mark"]
    while norms and norms[0] in ("ok", "okay", "thanks", "cool", "great", "nice", "hmm", "actually", "please"):
        norms.pop(0)
    asks = len(norms) > _LONGEST_BARE and norms[0] in (
        "for",
        "in",
        "from",
        "by",
        "per",
        "with",
        "since",
        "split",
        "break",
        "sort",
    )
    if len(norms) > _LONGEST or (asks and {"what", "which", "how", "who", "show", "list"} & set(norms)):
        return False
    opens = any(tuple(norms[: len(words)]) == words for words in phrases_of("continuing"))
    refers = any(
        tuple(norms[at : at + len(words)]) == words for words in phrases_of("referring") for at in range(len(norms))
    )
    refers |= "their" in question.norms[: min(question.content, default=0)]  # with no noun of its own to refer to
    refers |= norms[:3] in (["who", "were", "the"], ["who", "was", "the"]) and len(norms) == 4
    refers |= norms[:1] == ["which"] and norms[1:3] in (["has", "the"], ["had", "the"], ["costs", "the"], ["one", "is"])
    is_bare = all(question.words[at] == "name" for at in question.content)
    is_bare |= tuple(norms) in phrases_of("periodic") or (0, len(norms)) in question.values
    if opens or refers or is_bare or norms[-1:] in (["only"], ["too"]):
        return True
    parses = Parser(question, weights).parses(1) if len(norms) <= _LONGEST_BARE else []
    if not parses or not any(phrase.category in ("ITEM", "THING") for phrase in parses[0].phrases):
        return bool(parses) or "all time" in question.text.lower()
    return not any(
        isinstance(part, Hole | Text) and (isinstance(part, Text) or part.words) for part in subterms(parses[0].sketch)
    )


def without_replaced(completion: Completion, query: Query) -> Project:
    """The sketch without conditions that a later turn took the place of."""
    sketch, standing = completion.sketch, set(walk(query, subqueries=True))

    def stands(condition: Condition) -> bool:
        placement = completion.placements.get(Slot("filter", condition)) if isinstance(condition, Pred) else None
        test = placement.filling.placed(placement.prefix).predicate if placement else None
        return all(part in standing for part in conjuncts(test))

    return replace(sketch, source=replace(sketch.source, conditions=tuple(filter(stands, sketch.source.conditions))))


def refinements(earlier: Project, change: Project, question: Question) -> list[Project]:
    """Each way in which the change may apply, for the ranker to choose from."""
    if shifted := _other_period(earlier, question) or _other_number(earlier, question):
        return [with_joins(shifted, {})]
    ranking = earlier.orders[0] if earlier.orders and earlier.orders[0].limit else None
    figure = earlier.items[-1]
    ways = [(earlier, change)]
    nouns = change.groups or change.items
    if len(nouns) == 1 and isinstance(nouns[0], Hole):
        rest = replace(change, groups=()) if change.groups else replace(change, items=())
        if ranking:  # a new measure to rank by, or new things to rank
            ways.append((replace(earlier, orders=(replace(ranking, term=nouns[0]),)), rest))
            ways.append((replace(earlier, groups=nouns) if earlier.groups else replace(earlier, items=nouns), rest))
        if change.items and isinstance(figure, Func):  # "and vendors?"
            ways.append((replace(earlier, items=(*earlier.items[:-1], replace(figure, argument=nouns[0]))), rest))
    if change.items and isinstance(figure, Hole) and not earlier.groups:  # "when were they hired?"
        ways.append((replace(earlier, items=(*earlier.items, *change.items)), replace(change, items=())))
    if (
        change.orders and _is_blank(change.orders[0].term) and isinstance(figure, Func) and not change.items
    ):  # "max instead"
        extreme = replace(figure, function="max" if change.orders[0].descending else "min")
        ways.append((replace(earlier, items=(*earlier.items[:-1], extreme)), replace(change, orders=())))
    for condition in change.source.conditions if earlier.groups or ranking else ():  # "only those over 15"
        if isinstance(condition, Pred) and _is_blank(condition.term) and isinstance(condition.operands[0], Number):
            ways.append((earlier, substitute(change, condition.term, ranking.term if ranking else figure)))
    ways += _other_event(earlier, change)
    return list(dict.fromkeys(_refined(before, after, question) for before, after in ways))


def _other_event(earlier: Project, change: Project) -> list[tuple[Project, Project]]:
    """After "orders placed in May", "and shipped?" keeps the period and changes its date."""
    said = [
        part for part in subterms((change.items, change.source.conditions)) if isinstance(part, Hole) and part.words
    ]
    timed = [c for c in earlier.source.conditions if isinstance(c, Pred) and c.operands and as_period(c.operands[0])]
    if len(said) != 1 or len(timed) != 1 or change.groups or change.orders:
        return []
    if any(not isinstance(c, Mention) for c in change.source.conditions):
        return []
    others = (c for c in earlier.source.conditions if c is not timed[0] and not isinstance(c, Mention))
    source = replace(earlier.source, conditions=(*others, replace(timed[0], term=said[0])))
    return [(replace(earlier, source=source), replace(change, items=(), source=replace(change.source, conditions=())))]


def _other_number(earlier: Project, question: Question) -> Project | None:
    """After "more than 30 minutes late", "and 60?" keeps the comparison."""
    others = {norm for norm, kind in zip(question.norms, question.kinds, strict=True) if kind not in ("number", "mark")}
    compared = [c for c in earlier.source.conditions if isinstance(c, Pred) and c.operator[0] in "<>"]
    match question.numbers, compared:
        case [new], [Pred(operands=(Number() as old,)) as test] if others <= _ASKING_AGAIN and not as_period(new):
            return substitute(earlier, test, replace(test, operands=(replace(new, unit=new.unit or old.unit),)))
    return None


def _is_blank(term: Term) -> bool:
    return isinstance(term, Hole) and not term.words


def _other_period(earlier: Project, question: Question) -> Project | None:
    """Reads "the month before" and "all time" against the earlier period."""
    timed = (c for c in earlier.source.conditions if isinstance(c, Pred) and c.operands and as_period(c.operands[0]))
    condition, text = next(timed, None), " ".join(question.norms)
    period = as_period(condition.operands[0]) if condition else None
    if condition is None or period is None or period.start is None or period.end is None:
        return None
    if re.search(r"\b(all time|overall|ever)\b", text) and len(question.content) <= 1:
        conditions = tuple(other for other in earlier.source.conditions if other is not condition)
        return replace(earlier, source=replace(earlier.source, conditions=conditions))
    step = re.search(r"\bthe (?:(previous|prior) )?(day|week|month|quarter|year)(?(1)| (before|after|prior))\b", text)
    if step is None:
        return None
    shift = length(step[2], 1 if step[3] == "after" else -1)
    moved = replace(
        period, start=period.start + shift, end=period.end + shift, otherwise=None, span=(0, len(question.norms))
    )
    return substitute(earlier, condition, replace(condition, term=Hole(), operands=(moved,)))


def _refined(earlier: Project, change: Project, question: Question) -> Project:
    """The earlier sketch with the change worked in."""
    adds = bool(_ADDING & set(question.norms)) or question.norms[0] == "with"
    items, groups, orders = earlier.items, earlier.groups, earlier.orders
    conditions = earlier.source.conditions
    asked = tuple(item for item in change.items if not (isinstance(item, Hole) and item.words == ("who",)))
    counts = isinstance(items[0], Func) and items[0].function == "count" and not groups
    asked = () if counts and [head_hole(item).words for item in asked] == [("name",)] else asked
    adds |= "they" in question.norms and bool(asked) and all(isinstance(item, Hole) for item in (*items, *asked))
    match asked, orders:
        case [Func("avg" | "sum" | "median", Hole(words=())) as function], [Order(limit=1, term=Hole() as ranked)]:
            items, asked, orders = (replace(function, argument=ranked),), (), ()  # "longest wait", "and the average?"
    if change.groups:
        groups = (*groups, *change.groups) if adds else change.groups
        if not any(isinstance(item, Func | Portion) for item in items) and not earlier.groups and orders:
            items, orders = (orders[0].term,), ()
    if asked:
        items = (*items, *asked) if adds else _replaced_items(earlier, asked)
        if (
            not adds
            and isinstance(earlier.items[0], Hole)
            and head_hole(asked[0]).words
            and head_hole(earlier.items[0]).words
            and not groups
        ):
            conditions = (*conditions, Mention(earlier.items[0]))
    elif _LISTING & set(question.norms) and not (change.groups or change.orders or change.source.conditions):
        items, groups = tuple(_listed(item) for item in items), ()
    if change.orders:
        orders = _replaced_orders(earlier, change.orders)
    source = Select((*conditions, *change.source.conditions), earlier.source.source)
    return with_joins(
        Project(items, source, groups, orders, earlier.distinct or change.distinct, change.unit or earlier.unit), {}
    )


def _listed(item: Term) -> Term:
    return item.argument if isinstance(item, Func) and item.function == "count" else item


def _replaced_items(earlier: Project, asked: tuple[Term, ...]) -> tuple[Term, ...]:
    """A bare function applies to what was asked before: "and the average?", "how many?"."""
    last = earlier.items[-1]
    measure = last.argument if isinstance(last, Func) else last
    new = tuple(
        replace(item, argument=earlier.items[0] if item.function == "count" and not isinstance(last, Func) else measure)
        if isinstance(item, Func) and not head_hole(item).words
        else item
        for item in asked
    )
    things = tuple(item for item in earlier.items[:-1] if isinstance(item, Hole))
    return (*things, *new) if isinstance(last, Func) else new


def _replaced_orders(earlier: Project, orders: tuple[Order, ...]) -> tuple[Order, ...]:
    """A bare "top 3" keeps what was ranked by, or ranks by the figure that was shown."""
    first = orders[0]
    before = earlier.orders[0] if earlier.orders else None
    limit = before.limit if before and before.limit and first.limit in (None, 1) else first.limit
    scales = ("", "good", "high", "big", head_hole(before.term).scale if before else "")
    if not (_is_blank(first.term) and head_hole(first.term).scale in scales):
        return (replace(first, limit=limit), *orders[1:])
    if before:
        return (replace(before, limit=limit, descending=first.descending, place=first.place),)
    return (replace(first, term=earlier.items[-1]),) if earlier.groups or len(earlier.items) > 1 else orders
