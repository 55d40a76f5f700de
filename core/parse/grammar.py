"""Load the rules of data/grammar.txt."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from core.ir.sketch import Words
from core.parse import condition_meanings, meanings
from core.parse.parts import Parts
from core.text.datafiles import data_lines
from core.text.tokens import tokenize


@dataclass(frozen=True)
class Symbol:
    category: str  # empty for literal words
    argument: str  # the name under which the meaning receives it
    literals: tuple[Words, ...]
    optional: bool


@dataclass(frozen=True)
class Rule:
    name: str
    result: str
    symbols: tuple[Symbol, ...]
    meaning: Callable[[Parts], object]
    constant: str
    prior: float


def _rule(line: str) -> Rule:
    name, _, action = line.rpartition(" : ")
    result, _, body = name.partition(" = ")
    action, _, prior = action.partition(" @")
    function, _, constant = action.partition(" ")
    symbols: list[Symbol] = []
    for text in body.split():
        bare = text.removesuffix("?")
        if bare.startswith("'"):
            choices = (choice.replace("_", " ") for choice in bare[1:-1].split("|"))
            literals = tuple(tuple(token.norm for token in tokenize(choice)) for choice in choices)
            symbols.append(Symbol("", "words", literals, bare != text))
        else:
            earlier = sum(symbol.category == bare for symbol in symbols)
            symbols.append(Symbol(bare, f"{bare}{earlier + 1}" if earlier else bare, (), bare != text))
    module = condition_meanings if result in ("COND", "NEST") else meanings
    return Rule(name, result, tuple(symbols), getattr(module, function), constant, float(prior or 0))


@functools.cache
def rules() -> list[Rule]:
    return [_rule(line) for line in data_lines("core.parse", "data/grammar.txt")]
