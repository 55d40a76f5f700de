"""Take off what a name says about its layer, its application or its tool."""

from collections import Counter
from collections.abc import Sequence

from core.ir.schema import Column, Table
from core.semantics.infer.lexicon import Words, spells, without_prefix, without_suffix
from core.semantics.infer.spelling import singulars, spoken
from core.text.english import is_english
from core.text.identifiers import abbreviates, split_identifier

_LEAST_TABLES_OF_AN_APP = 3
_SHARE_OF_AN_APP = 0.7
_LONGEST_TAG = 3


def table_subjects(tables: Sequence[Table]) -> dict[Table, Words]:
    """What each table holds: `spree_line_items` gives line, item."""
    names = {table: without_layer(table.name) for table in tables}
    apps = _app_prefixes([singulars(words) for words in names.values()])
    subjects = {}
    for table, words in names.items():
        if len(words) > 1 and singulars(words)[0] in apps and not words[1].isdigit():
            words = without_prefix(words[1:], "layer")
        words = without_prefix(words, "module")
        is_doubled = len(words) == 2 and len(set(singulars(words))) == 1  # a module named after its main table
        subjects[table] = words[1:] if is_doubled else words
    return subjects


def without_layer(name: str) -> Words:
    source, _, rest = name.removesuffix("__c").partition("__")  # dbt's <layer>_<source>__<things>
    is_sourced = rest and (len(spoken(source)) > 1 or spells(spoken(source), "module"))
    is_layered = spells(spoken(source)[:1], "layer") or len(spoken(source)) == 1
    words = spoken(rest if is_sourced and is_layered else name)
    while len(words) > 2 and words[-1].isdigit() and words[-2] in ("v", "scd"):
        words = words[:-1]
    return without_suffix(without_prefix(words, "layer"), "table suffix")


def column_wordings(table: Table, subject: Words) -> dict[Column, Words]:
    names = [split_identifier(column.name) for column in table.columns]
    tag = _shared_tag(names, subject)
    wordings = {}
    for column in table.columns:
        words = spoken(column.name.removesuffix("__c") or column.name)
        if tag and len(words) > len(tag):
            words = words[len(tag) :]
        stripped = without_prefix(words, "column prefix")
        wordings[column] = words if spells(stripped, "key suffix") or stripped[0].isdigit() else stripped
    return wordings


def _app_prefixes(names: list[Words]) -> set[str]:
    counts = Counter(words[0] for words in names if len(words) > 1)
    if any(spells(words, "django table") for words in names):
        return set(counts)
    tables = {words[0] for words in names if len(words) == 1}
    return {
        word
        for word, count in counts.items()
        if count >= _LEAST_TABLES_OF_AN_APP
        and word not in tables
        and (count >= _SHARE_OF_AN_APP * len(names) or not is_english(word))
    }


def _shared_tag(names: list[list[str]], subject: Words) -> Words:
    """The `l` of `l_tax` or the `xxCust` of `xxCustName`, where every column has it."""
    if len(names) < 3 or any(len(words) < 2 or words[0] != names[0][0] for words in names):
        return ()
    tag = names[0][0]
    is_short = len(tag) <= _LONGEST_TAG or (abbreviates(tag, subject) and not is_english(tag))
    return (
        (*spoken(tag), *_shared_tag([words[1:] for words in names], subject)) if is_short and tag not in subject else ()
    )
