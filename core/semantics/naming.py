"""The words by which a table or a column may be called, each with a weight for how much it matters."""

import functools
import re
from typing import NamedTuple

from core.ir.schema import Column, Table
from core.ir.sketch import Words
from core.text.english import is_english, phrasal, singular, split_compound, word_class
from core.text.identifiers import split_identifier
from core.text.thesaurus import LINKING_WORDS, abbreviations, as_words
from core.text.words import is_short_for

_COMMON_SHORT_WORDS = (
    "id no of to by at in on is day age pay tax end fee top max min per job zip key low net due use air car kg km"
)
_TABLE_AFFIXES = frozenset(["dim", "fct", "fact", "stg", "tbl", "ref", "raw", "vw", "lkp", "info", "data", "list"])
_SLIGHT_WORDS = frozenset(
    ["id", "code", "number", "num", "no", "count", "name", "detail", "description", "flag", "key", "value", "amount"]
)
REPEATED_WEIGHT = 0.1  # for a column's word that only repeats its table


class Name(NamedTuple):
    words: Words
    weights: tuple[float, ...]
    trust: float = 1.0


@functools.cache
def _short_words() -> frozenset[str]:
    return frozenset(_COMMON_SHORT_WORDS.split()) | {word for word in abbreviations() if len(word) > 2}


@functools.lru_cache(maxsize=65536)
def name_words(identifier: str) -> Words:
    words: list[str] = []
    for word in split_identifier(identifier):
        if word in abbreviations() and not re.fullmatch(r".id", word):
            words.append(word)
        elif len(word) > 2 and word.endswith("id") and (len(word) == 3 or not is_english(word)):
            words += [word[:-2], "id"]
        else:
            words += split_compound(word, _short_words())
        if len(words) > 1 and (fused := phrasal(*words[-2:])):
            words[-2:] = [fused]
    return (
        tuple(singular(word) for word in words if word not in LINKING_WORDS or (word == "to" and words[0] == "to"))
        or tuple(words)
        or (identifier,)
    )


def _spelt_out(words: Words) -> Words:
    """Expands only the abbreviations of several words; `Vocabulary` knows the others."""
    phrases = (next((full for full in abbreviations().get(word, ()) if len(full) > 1), (word,)) for word in words)
    return tuple(word for phrase in phrases for word in phrase)


def _is_noise(word: str) -> bool:
    return len(word) < 2 or (len(word) == 2 and word not in _short_words() and word not in abbreviations())


def _described(synonyms: tuple[str, ...], comment: str) -> list[Name]:
    names = [Name(words, (1.0,) * len(words)) for text in synonyms if (words := as_words(text.lower()))]
    words = as_words(" ".join(re.findall(r"[^\W\d_]+", re.split(r"[.;(]", comment)[0].lower())))[:6]
    return [*names, Name(words, (1.0,) * len(words), 0.88)] if words else names


def _table_weights(words: Words) -> tuple[float, ...]:
    """The last noun says what the rows are: "orders" are `customer_orders` rather than `order_items`."""
    telling = [word for word in words if word not in _TABLE_AFFIXES]
    telling = [word for word in telling if not _is_noise(word)] or telling
    head = next((word for word in reversed(telling) if "v-ed" not in word_class(word)), None)
    return tuple(1.3 if word == head else 1.0 if word in telling else 0.05 for word in words)


def table_names(table: Table) -> list[Name]:
    plain = name_words(table.name)
    names = [Name(words, _table_weights(words)) for words in dict.fromkeys((plain, _spelt_out(plain)))]
    if len(plain) == 2:
        names.append(Name(("".join(plain),), (1.0,), 0.97))
    if table.schema:  # lets "sales orders" choose between two schemas' tables
        schema = name_words(table.schema)[-2:]
        names.append(Name(schema + plain, (0.0,) * len(schema) + names[0].weights))
    return names + _described(table.synonyms, table.comment)


@functools.lru_cache(maxsize=4096)
def _shared_prefix(column_names: tuple[str, ...]) -> Words:
    """Words that start every column's name, as `l` does in `l_tax`."""
    names = [name_words(name) for name in column_names]
    length = 0
    while len(names) > 2 and all(len(name) > length + 1 and name[length] == names[0][length] for name in names):
        length += 1
    return names[0][:length]


def repeats_table(word: str, table: Table) -> bool:
    return _repeats(word, table.name)


@functools.lru_cache(maxsize=65536)
def _repeats(word: str, table_name: str) -> bool:
    own = name_words(table_name)
    if word in own or word == "".join(part[0] for part in own):
        return True
    clipped = len(word) < 3 or not is_english(word) or word in abbreviations()
    return word not in _SLIGHT_WORDS and clipped and any(is_short_for(word, part) for part in own)


def own_words(column: Column) -> Words:
    """The column's words without those that repeat its table."""
    words = name_words(column.name)[len(_shared_prefix(tuple([other.name for other in column.table.columns]))) :]
    return tuple([word for word in words if not _repeats(word, column.table.name)]) or words


def unit_after_per(column: Column) -> str:
    """The last word of `price_per_night`; empty for other names."""
    last = name_words(column.name)[-1]
    measure, _, unit = column.name.lower().rpartition("per")
    return last if measure and unit.lstrip("_ ") in (last, f"{last}s") else ""


def column_names(column: Column) -> list[Name]:
    plain, own = name_words(column.name), own_words(column)

    def weight(word: str) -> float:
        if (word in plain and word not in own) or _is_noise(word):
            return REPEATED_WEIGHT
        return 0.4 if word in _SLIGHT_WORDS else 1.4 if word == own[-1] else 1.0  # the last word says what it is

    names = [Name(words, tuple(map(weight, words))) for words in dict.fromkeys((plain, _spelt_out(plain)))]
    if len(own) == 2:
        names.append(Name(("".join(own),), (1.0,), 0.97))
    return names + _described(column.synonyms, column.comment)


def plain_words(column: Column) -> frozenset[str]:
    """The column's own words with every expansion, for telling what kind of thing it holds."""
    own = own_words(column)
    expansions = (word for short in own for full in abbreviations().get(short, ())[:2] for word in full)
    return frozenset((*own, *expansions))
