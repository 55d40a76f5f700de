"""One source of stated knowledge at work on a draft: a team's settings, dbt or a pack."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import TypeVar, cast, get_args

from core.config import did_you_mean
from core.config.meanings import Choices, Meanings, each_choice
from core.ir.query import DurationUnit, Field
from core.ir.schema import Kind, Table
from core.semantics.draft import Draft
from core.semantics.finder import Finder, MistakeError
from core.semantics.formulas.read import Formulas
from core.semantics.formulas.routes import Routes
from core.semantics.model import Basis, Source, Unit
from core.text.english import singular

T = TypeVar("T")
Member = TypeVar("Member", bound=Enum)

UNITS = {"number": Unit(), "money": Unit(money=True), "percent": Unit(percent=True), "fraction": Unit(fraction=True)}
UNITS |= {f"{unit}s": Unit(duration=cast(DurationUnit, unit)) for unit in get_args(DurationUnit)}


@dataclass(frozen=True)
class Stating:
    draft: Draft
    meanings: Meanings
    basis: Basis
    finder: Finder
    dialect: str
    leave_out: Callable[[str, MistakeError], None]  # is given the key of each setting that does not fit

    @property
    def is_pack(self) -> bool:
        """A pack describes a product, not this warehouse, so the warehouse's contents may overrule it."""
        return self.basis.source is Source.PACK

    @contextmanager
    def setting(self, key: str) -> Iterator[None]:
        try:
            yield
        except MistakeError as mistake:
            self.leave_out(key, mistake)
        except RecursionError:
            self.leave_out(key, MistakeError("this is nested too deeply."))

    @cached_property
    def routes(self) -> Routes:
        """Not before every source has stated its joins."""
        return Routes(self.draft, self.finder)

    def formulas(self, table: Table) -> Formulas:
        return Formulas(table, self.draft, self.finder, self.routes, self.dialect)

    def date(self, table: Table, choices: Choices) -> Field:
        return first_that_fits(choices, lambda text: _holding_dates(self.formulas(table).field(text)))


def first_that_fits(choices: Choices, read: Callable[[str], T]) -> T:
    mistakes = []
    for choice in each_choice(choices):
        try:
            return read(choice)
        except MistakeError as mistake:
            mistakes.append(mistake)
    raise mistakes[0]


def spoken(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(" ".join(name.lower().replace("_", " ").split()) for name in names))


def singular_name(name: str) -> str:
    start, space, last = spoken([name])[0].rpartition(" ")
    return start + space + singular(last)


def member(kind: type[Member], text: str) -> Member:
    return among({each.value: each for each in kind}, text)


def unit(name: str | None, currency: str | None) -> Unit:
    found = among(UNITS, name or ("money" if currency else "number"))
    if currency and not found.money:
        raise MistakeError(f"only money has a currency, and this is in {name}.")
    return Unit(money=True, currency=currency) if currency else found


def among(known: dict[str, T], text: str) -> T:
    def letters(word: str) -> str:
        return "".join(filter(str.isalpha, word.lower())).removesuffix("s")

    for name, value in known.items():
        if letters(name) == letters(text):
            return value
    raise MistakeError(f"expected one of {', '.join(known)}, not {text!r}.{did_you_mean(text, known)}")


def _holding_dates(field: Field) -> Field:
    column = field.column
    is_year = column.kind is Kind.NUMBER and column.whole_numbers and "year" in column.name.lower()
    if column.kind is not Kind.TIME and not is_year:
        dates = ", ".join(each.name for each in column.table.columns if each.kind is Kind.TIME)
        raise MistakeError(f"{column.id} does not hold dates." + (f" These do: {dates}." if dates else ""))
    if any(step.fans_out for step in field.path):
        raise MistakeError(f"one row may have many values of {column.id}, so it cannot be its date.")
    return field
