"""What people call the rows of each table."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from core.ir.schema import Table
from core.semantics.infer.decoration import without_layer
from core.semantics.infer.lexicon import Words, ends_with, spells, without, without_suffix
from core.semantics.infer.spelling import singulars, spelt_out, spoken
from core.semantics.infer.survey import Survey
from core.semantics.model import EntityKind
from core.text.english import singular, word_class
from core.text.identifiers import split_identifier

_SIDE_KINDS = (EntityKind.COPY, EntityKind.PLUMBING)
_DEPENDENT_KINDS = (EntityKind.LINK, EntityKind.HISTORY, *_SIDE_KINDS)


def name_entities(survey: Survey) -> None:
    best = _best_names(survey)
    shorter = _shorter_names(survey, best)
    for table in survey.tables:
        words = best[table]
        forms = [words, *shorter[table], without_layer(table.name), spelt_out(words)]
        raw = (spoken(table.name), tuple(split_identifier(table.name)))
        names = [*map(_said, forms), *map(str.lower, table.synonyms), *(_said(each) for each in raw if each)]
        survey.state(table, f"the table is called {table.name}", names=tuple(dict.fromkeys(names)))


def _said(words: Words) -> str:
    return " ".join((*words[:-1], singular(words[-1])))


def _best_names(survey: Survey) -> dict[Table, Words]:
    """A module's name stays where it alone tells two tables apart."""
    best = dict(survey.spoken_subjects)
    taken = {_said(words) for table, words in best.items() if survey.kind(table) not in _SIDE_KINDS}
    for table, words in best.items():
        is_numbered = len(words) > 1 and words[-1] == "2"  # Salesforce's Product2
        head = words[:-1] if is_numbered else words[: len(survey.head(table))]
        if (is_numbered or survey.keeps_versions(table)) and _said(head) not in taken:
            best[table] = head
    main = [table for table in best if survey.kind(table) not in _SIDE_KINDS]
    spellings = Counter(name for name, _ in {(_said(best[t]), _said(without_layer(t.name))) for t in main})
    return best | {table: without_layer(table.name) for table in main if spellings[_said(best[table])] > 1}


def _shorter_names(survey: Survey, best: dict[Table, Words]) -> dict[Table, list[Words]]:
    taken = {_said(words) for table, words in best.items() if survey.kind(table) not in _SIDE_KINDS}
    # A flat table of sales order lines has the better claim to "order", though its rows are not orders.
    wholes = (table for table in best if survey.draft.entities[table].whole_key)
    taken |= {
        without_suffix(survey.head(table), "line")[-1] for table in wholes if ends_with(survey.head(table), "line")
    }
    claims: dict[str, dict[Table, Words]] = defaultdict(dict)
    shorter: dict[Table, list[Words]] = defaultdict(list)
    for table, words in best.items():
        if survey.kind(table) in _DEPENDENT_KINDS:
            continue
        if words != survey.spoken_subjects[table]:
            shorter[table].append(survey.spoken_subjects[table])
        for form in _shortenings(words, survey.kind(table)):
            claims[_said(form)][table] = form
    for name, claimants in claims.items():
        usual = [table for table in claimants if spells(survey.subjects[table][:1], "usual kind")]
        winners = usual or list(claimants)
        if name not in taken and len({_said(best[table]) for table in winners}) == 1:
            for table in winners:
                shorter[table].append(claimants[table])
    return shorter


def _shortenings(words: Words, kind: EntityKind) -> Iterator[Words]:
    core = without_suffix(without(words, "period word") or words, "version suffix")
    if kind is not EntityKind.LINE and len(core) > 1 and spells((singular(core[-1]),), "main table"):
        core = core[:-1]
    if len(core) > 1 and word_class(core[-1]) == "v-ed":  # emails sent
        core = core[:-1]
    for start in range(len(core)):
        form = core[start:]
        if spells(form[:1], "linking word"):
            return
        is_vague = start and spells(singulars(form), "vague") and kind is not EntityKind.LOOK_UP
        if form != words and not form[0].isdigit() and not is_vague:
            yield form
