"""What a row is, for the tables that no other detector knew: a link, a change, a code's name, an event, a thing."""

from core.ir.schema import Kind, Table
from core.semantics.infer.events import dates
from core.semantics.infer.labels import has_name
from core.semantics.infer.lexicon import ends_with, mentions, spells
from core.semantics.infer.survey import Survey, for_each_table, raw_words
from core.semantics.model import EntityKind, Role

_MOST_ROWS_OF_A_LOOK_UP = 300
_MOST_DETAILS_OF_A_LOOK_UP = 1


@for_each_table
def find_kinds(survey: Survey, table: Table) -> None:
    if not survey.has_kind(table):
        kind, evidence = _kind(survey, table)
        survey.state(table, evidence, kind=kind)
    if not survey.draft.entities[table].grain and table.key:
        survey.state(table, "it is the table's key", grain=table.key)


def _kind(survey: Survey, table: Table) -> tuple[EntityKind, str]:
    subject = survey.head(table)
    if _is_history(survey, table):
        return EntityKind.HISTORY, "it records changes to another table's rows"
    if _is_link(survey, table):
        return EntityKind.LINK, "it holds little but references to two tables"
    if _is_look_up(survey, table):
        return EntityKind.LOOK_UP, "it gives names to the codes of other tables"
    is_dated = any(survey.role(column) is not Role.PLUMBING for column in dates(survey, table))
    if ends_with(subject, "occurrence") and (is_dated or not has_name(survey, table)):
        return EntityKind.EVENT, "it is named after something that happens"
    if any(ends_with(subject, name) for name in ("party", "staff", "goods", "asset")):
        return EntityKind.THING, "it is named after people, goods or property"
    is_a_fact = spells(raw_words(table)[:1], "fact layer")
    has_parents = any(join.child[0].kind is not Kind.TIME for join in survey.parents[table])
    if is_dated and (is_a_fact or (has_parents and not survey.children[table] and not has_name(survey, table))):
        return EntityKind.EVENT, "its rows are dated and have no names"
    return EntityKind.THING, "nothing says that its rows are events"


def _is_history(survey: Survey, table: Table) -> bool:
    subject = survey.subjects[table]
    if len(subject) < 2 or not ends_with(subject, "history") or not any(c.kind is Kind.TIME for c in table.columns):
        return False
    if survey.keeps_versions(table):
        return False
    is_about_a_parent = any(survey.head(join.parent[0].table)[-1] in subject[:-1] for join in survey.parents[table])
    is_measured = subject[-1] in ("log", "change") and bool(survey.having(table, Role.QUANTITY))
    return is_about_a_parent and not is_measured


def _is_link(survey: Survey, table: Table) -> bool:
    joins = [join for join in survey.parents[table] if survey.role(join.child[0]) is not Role.PLUMBING]
    if len(joins) < 2 or _is_an_event_of_its_own(survey, table):
        return False
    details = [
        column
        for column in survey.having(table, Role.LABEL, Role.CATEGORY, Role.QUANTITY, Role.TIME, Role.TEXT)
        if not ends_with(survey.words[column], "ordinal")
        and {"created", "create", "added"}.isdisjoint(survey.words[column])
    ]
    is_named_so = ends_with(survey.subjects[table], "link") and all(survey.role(c) is Role.CATEGORY for c in details)
    return (not details and not survey.children[table]) or is_named_so


def _is_an_event_of_its_own(survey: Survey, table: Table) -> bool:
    """As `ticket_comments` are; `customer_orders` only pairs customers with orders that have their own table."""
    head = survey.head(table)
    parents = {survey.head(join.parent[0].table)[-1] for join in survey.parents[table]}
    return ends_with(head, "occurrence") and head[-1] not in parents


def _is_look_up(survey: Survey, table: Table) -> bool:
    if not survey.children[table] or table.rows > _MOST_ROWS_OF_A_LOOK_UP or not survey.having(table, Role.LABEL):
        return False
    subject = survey.head(table)
    if ends_with(subject, "classification"):
        return True
    if any(mentions(subject[-1:], name) for name in ("party", "staff", "goods", "occurrence")):
        return False
    details = survey.having(table, Role.CATEGORY, Role.TEXT, Role.FLAG)
    is_measured = bool(survey.having(table, Role.QUANTITY, Role.TIME))
    return not is_measured and not survey.parents[table] and len(details) <= _MOST_DETAILS_OF_A_LOOK_UP
