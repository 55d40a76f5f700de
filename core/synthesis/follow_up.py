"""Read a short question as a change to the one before: "only in Germany", "by month", "which ones"."""

from __future__ import annotations

from dataclasses import replace

from core.parse.chart import Weights
from core.parse.conditions import head_hole
from core.parse.lexicon import phrases_of
from core.parse.parser import Parser
from core.parse.question import Question
from core.query import Query
from core.query_walk import conjuncts, walk
from core.sketch import Condition, Func, Hole, Mention, Order, Portion, Pred, Project, Select, Slot, Term
from core.synthesis.completion import Completion
from core.synthesis.tactics.add_join import with_joins

_LISTING = frozenset(["which", "who", "list", "show", "name", "names"])
_ADDING = frozenset(["also", "too", "add", "include", "including", "plus", "their", "well"])
_LONGEST_BARE = 5
_LONGEST = 12  # tokens; a longer question is whole


def signals_follow_up(question: Question, weights: Weights) -> bool:
    """A question refines the last one if it says so, or if it asks for nothing of its own."""
    norms = [norm for norm, kind in zip(question.norms, question.kinds, strict=True) if kind != "mark"]
    while norms and norms[0] in ("ok", "okay", "thanks", "cool", "great", "nice", "hmm", "actually", "please"):
        norms.pop(0)
    asks = len(norms) > _LONGEST_BARE and norms[0] in ("for", "in", "from", "by", "per", "with", "since", "split", "break", "sort")
    if len(norms) > _LONGEST or (asks and {"what", "which", "how", "who", "show", "list"} & set(norms)):
        return False
    opens = any(tuple(norms[: len(words)]) == words for words in phrases_of("continuing"))
    refers = any(tuple(norms[at : at + len(words)]) == words for words in phrases_of("referring") for at in range(len(norms)))
    if opens or refers or not question.content or norms[-1:] in (["only"], ["too"]):
        return True
    parses = Parser(question, weights).parses(1) if len(norms) <= _LONGEST_BARE else []
    return bool(parses) and not any(phrase.category in ("ITEM", "THING") for phrase in parses[0].phrases)


def without_replaced(completion: Completion, query: Query) -> Project:
    """The sketch without conditions that a later turn took the place of."""
    sketch, standing = completion.sketch, set(walk(query, subqueries=True))

    def stands(condition: Condition) -> bool:
        placement = completion.placements.get(Slot("filter", condition)) if isinstance(condition, Pred) else None
        test = placement.filling.placed(placement.prefix).predicate if placement else None
        return all(part in standing for part in conjuncts(test))

    return replace(sketch, source=replace(sketch.source, conditions=tuple(filter(stands, sketch.source.conditions))))


def refinements(earlier: Project, change: Project, question: Question) -> list[Project]:
    """After a ranking, "by quantity" may be a new measure to rank by; otherwise it is a new grouping."""
    found = [_refined(earlier, change, question)]
    if len(change.groups) == 1 and isinstance(change.groups[0], Hole) and earlier.orders and earlier.orders[0].limit:
        ranked = replace(earlier.orders[0], term=change.groups[0])
        found.append(_refined(replace(earlier, orders=(ranked,)), replace(change, groups=()), question))
        if not earlier.groups:  # or new things to rank: "by region instead"
            found.append(_refined(replace(earlier, items=change.groups), replace(change, groups=()), question))
    if change.items and isinstance(change.items[0], Hole) and earlier.orders and earlier.orders[0].limit:
        found.append(_refined(replace(earlier, items=change.items), replace(change, items=()), question))
    return found


def _refined(earlier: Project, change: Project, question: Question) -> Project:
    """The earlier sketch with the change worked in."""
    adds = bool(_ADDING & set(question.norms))
    items, groups, orders = earlier.items, earlier.groups, earlier.orders
    conditions = earlier.source.conditions
    asked = tuple(item for item in change.items if not (isinstance(item, Hole) and item.words == ("who",)))
    if change.groups:
        groups = (*groups, *change.groups) if adds else change.groups
        if not any(isinstance(item, Func | Portion) for item in items) and not earlier.groups and orders:
            items, orders = (orders[0].term,), ()
    if asked:
        items = (*items, *asked) if adds else _replaced_items(earlier, asked)
        if not adds and isinstance(earlier.items[0], Hole) and head_hole(asked[0]).words and not groups:
            conditions = (*conditions, Mention(earlier.items[0]))
    elif _LISTING & set(question.norms) and not (change.groups or change.orders or change.source.conditions):
        items, groups = tuple(_listed(item) for item in items), ()
    if change.orders:
        orders = _replaced_orders(earlier, change.orders)
    source = Select((*conditions, *change.source.conditions), earlier.source.source)
    return with_joins(Project(items, source, groups, orders, earlier.distinct or change.distinct, change.unit or earlier.unit), {})


def _listed(item: Term) -> Term:
    return item.argument if isinstance(item, Func) and item.function == "count" else item


def _replaced_items(earlier: Project, asked: tuple[Term, ...]) -> tuple[Term, ...]:
    """ "And the average?" keeps the measure; "how many?" counts what was listed."""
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
    """ "Top 3" keeps what was ranked by, or ranks by the figure that was shown."""
    first = orders[0]
    if not (isinstance(first.term, Hole) and not first.term.words and first.term.scale in ("", "good", "high", "big")):
        return (replace(first, limit=first.limit or (earlier.orders[0].limit if earlier.orders else None)), *orders[1:])
    if earlier.orders:
        return (replace(earlier.orders[0], limit=first.limit or earlier.orders[0].limit, descending=first.descending),)
    return (replace(first, term=earlier.items[-1]),) if earlier.groups or len(earlier.items) > 1 else orders
