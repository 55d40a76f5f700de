"""In a large warehouse, choose the few tables that a question can be about."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from core.ir.schema import Table
from core.linking.schema_index import Focus, SchemaIndex

MOST_TABLES = 30
_SEEDS = 3
_RIVAL_SHARE = 0.93
_NEIGHBOUR_DISCOUNT = 0.88


def choose_focus(
    index: SchemaIndex, words: Iterable[str], named: Mapping[str, Mapping[Table, float]], always: Sequence[Table] = ()
) -> Focus:
    """`named` gives, for a word, the tables that hold it as a value or that feedback ties it to."""
    whole = index.everything
    if len(index.tables) <= MOST_TABLES:
        return whole
    first_columns = np.searchsorted(whole.table_of_column, np.arange(len(whole.tables)))
    rows = [np.zeros(len(whole.tables), dtype=np.float32)]
    for word in dict.fromkeys((*words, *named)):
        scores = index.vocabulary.scores(word)
        as_table, as_column = (
            names.best(scores[names.words].max(axis=0) * (0.7 + 0.3 * (scores[names.words] * names.shares).sum(axis=0)))
            for names in (whole.table_names, whole.column_names)
        )
        row = np.maximum(as_table, 0.85 * np.maximum.reduceat(as_column, first_columns))
        for table, score in named.get(word, {}).items():
            row[whole.table_place[table]] = max(row[whole.table_place[table]], score)
        rows.append(row**2)
    own = np.stack(rows)
    nearby = own.copy()
    for _ in range(3):  # a word also counts for the tables a few joins from the one that it names
        reached = nearby.copy()
        for row, spread in zip(nearby, reached, strict=True):
            np.maximum.at(spread, index.step_sources, _NEIGHBOUR_DISCOUNT * row[index.step_targets])
        nearby = reached
    relevance = nearby.sum(axis=0) + 0.1 * own.sum(axis=0)
    ranked = np.argsort(-relevance, kind="stable")
    chosen = dict.fromkeys(always)
    seeds = [whole.tables[place] for place in ranked[:_SEEDS] if relevance[place] >= _RIVAL_SHARE * relevance.max()]
    frontier = list(dict.fromkeys([*always, *seeds]))
    while frontier and len(chosen) < MOST_TABLES:
        table = max(frontier, key=lambda candidate: relevance[whole.table_place[candidate]])
        frontier.remove(table)
        chosen[table] = None
        frontier += {step.table: None for step in index.steps.get(table, ()) if step.table not in chosen}
        frontier = list(dict.fromkeys(frontier))
    return Focus(index, sorted(chosen, key=whole.table_place.__getitem__))
