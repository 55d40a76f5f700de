"""Families of things that are stored either written out or as a code: California and CA."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib import resources
from typing import NamedTuple

import pycountry

from core.catalog.folding import singulars, squash
from core.ir.schema import Column
from core.text.identifiers import split_identifier

_COLUMN_WORDS = {
    "country": {"country", "nation", "nationality", "citizenship"},
    "state": {"state", "province"},
    "currency": {"currency", "ccy"},
    "weekday": {"day", "weekday", "dow"},
    "month": {"month"},
    "gender": {"gender", "sex"},
    "size": {"size"},
    "answer": {"is", "has", "flag", "yn"},
}
_COUNTRIES_WITH_STATE_CODES = ("US", "CA", "AU")
# Other short codes count only in capitals, because "in", "or", "are" and "can" are all codes.
_CODES_IN_ANY_CASE = frozenset(
    "us usa uk uae nz ny nyc nj nc nh nm nv tx ca fl az wa wi il ga va mn tn ky ct dc bc usd eur gbp jpy chf cny inr "
    "aud yen man men boy yes mon tue wed thu fri jan feb apr jun jul aug sep oct nov dec".split()
)
_UNSPOKEN = frozenset({"other", "unknown", "no", "won", "real", "gold", "silver"})
_VALUES_EXAMINED = 200


class Thing(NamedTuple):
    family: str
    spellings: frozenset[str]  # squashed


def things_named(text: str) -> list[Thing]:
    key = squash(text)
    if key in _UNSPOKEN or (len(key) <= 3 and not text.isupper() and key not in _CODES_IN_ANY_CASE):
        return []
    things = _things()
    return things.get(key) or [
        thing for one in singulars(key) if len(one) > 3 or one in ("man", "boy") for thing in things.get(one, ())
    ]


def families_of(column: Column) -> frozenset[str]:
    """The families that the column's values look like. Its name settles doubtful cases."""
    values = {squash(str(value)) for value in column.values[:_VALUES_EXAMINED]}
    members = Counter(family for value in values for family in {thing.family for thing in _things().get(value, ())})
    name = set(split_identifier(column.name))
    named = {family for family, count in members.items() if name & _COLUMN_WORDS[family] and count >= 0.3 * len(values)}
    enough = max(2, 0.7 * len(values), *members.values())
    return frozenset(named or {family for family, count in members.items() if count >= enough})


@functools.cache
def _things() -> dict[str, list[Thing]]:
    spellings = {(family, code): names for family, code, names in _iso_names()}
    family = ""
    for line in resources.files(__package__).joinpath("data/codes.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            family = line.strip("[]")
        elif line and not line.startswith("#"):
            names = line.split("|")
            spellings.setdefault((family, names[0]), []).extend(names)
    things = defaultdict(list)
    for (family, _), names in spellings.items():
        thing = Thing(family, frozenset(squash(name) for name in names if name))
        for spelling in thing.spellings:
            things[spelling].append(thing)
    return dict(things)


def _iso_names() -> Iterator[tuple[str, str, list[str]]]:
    for country in pycountry.countries:
        fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
        yield "country", country.alpha_2, [name for field, name in country if field in fields]
    for currency in pycountry.currencies:
        yield "currency", currency.alpha_3, [currency.alpha_3, currency.name]
    for state in pycountry.subdivisions:
        if state.country_code in _COUNTRIES_WITH_STATE_CODES:
            yield "state", state.code, [state.code, state.code.partition("-")[2], state.name]
