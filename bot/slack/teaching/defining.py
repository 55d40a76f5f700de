"""Anyone proposes a definition, and a curator decides on it."""

from dataclasses import asdict

from bot.slack import blocks
from bot.slack.access import RefusedError
from bot.slack.teaching import wording
from bot.slack.teaching.actions import Action
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.messages import decisions
from bot.store.teachings import MOST_PROPOSALS, Decision, Kind, State, Teaching
from bot.taught import as_definition, as_verified
from core import Sqlizer
from core.engine.definitions import Definition, NotUnderstoodError, is_defined_in
from core.engine.glossary import name_key

_COMES_FROM = {
    State.ACTIVE: (State.PROPOSED, State.REJECTED, State.UNDONE, State.WITHDRAWN),
    State.REJECTED: (State.PROPOSED,),
    State.UNDONE: (State.PROPOSED, State.ACTIVE, State.WITHDRAWN),
}


async def propose(lesson: Lesson, name: str, meaning: str, *, at_once: bool = False) -> str:
    """`at_once` is for a curator who fills in the form."""
    desk = lesson.desk
    waiting = await desk.threads.call(
        desk.store.teachings.of, lesson.permit.warehouse, [Kind.DEFINITION], State.PROPOSED
    )
    if sum(each.user_id == lesson.user_id for each in waiting) >= MOST_PROPOSALS:
        raise RefusedError(wording.TOO_MANY_PROPOSALS)

    def read(sqlizer: Sqlizer) -> Definition:
        try:
            definition = sqlizer.colleague().define(name, meaning, lesson.now)
        except NotUnderstoodError as error:
            raise RefusedError(str(error)) from None
        _require_fit(sqlizer, definition)
        return definition

    teaching = await lesson.add(
        Kind.DEFINITION, " ".join(name_key(name)), asdict(await lesson.consult(read)), State.PROPOSED
    )
    if at_once:
        return await decide(lesson, teaching, State.ACTIVE)
    said = wording.proposed(teaching, has_curators=bool(lesson.curators), is_curator=lesson.is_curator)
    if lesson.is_curator:
        await lesson.say(said, decisions(teaching))
    else:
        await lesson.say(said, [blocks.button(wording.UNDO, Action.UNDO, str(teaching.id))])
        await lesson.tell(lesson.curators, wording.proposal(teaching), decisions(teaching))
    return "proposed"


async def decide(lesson: Lesson, teaching: Teaching, state: State) -> str:
    """People may take back their own proposals, and who they said they are."""
    is_their_own = teaching.user_id == lesson.user_id and (
        teaching.state is State.PROPOSED or teaching.kind is Kind.IDENTITY
    )
    if not (is_their_own and state is State.UNDONE):
        lesson.require_curator()
    if state is State.ACTIVE and teaching.state in _COMES_FROM[state]:
        await lesson.require_room()
        await lesson.consult(lambda sqlizer: _require_working(sqlizer, teaching, lesson))
    decision, desk = Decision(state, lesson.user_id, lesson.permit.name), lesson.desk
    decided = await desk.threads.call(desk.store.teachings.decide, teaching.id, decision, _COMES_FROM[state])
    if decided is None:
        raise RefusedError(wording.ALREADY_DECIDED)
    await lesson.say(wording.decided(decided), decisions(decided) if lesson.is_curator else ())
    if teaching.state is State.PROPOSED and teaching.user_id != lesson.user_id:
        await lesson.tell([teaching.user_id], wording.decided(decided))
    return str(state)


def _require_working(sqlizer: Sqlizer, teaching: Teaching, lesson: Lesson) -> None:
    if teaching.kind is Kind.DEFINITION:
        _require_fit(sqlizer, as_definition(teaching))
    elif teaching.kind is Kind.VERIFIED:
        report = sqlizer.colleague().check(as_verified(teaching), lesson.now)
        if problem := report.problem or report.doubt:
            raise RefusedError(wording.not_verified(problem))


def _require_fit(sqlizer: Sqlizer, definition: Definition) -> None:
    if is_defined_in(sqlizer.config, definition.name):
        raise RefusedError(wording.defined_in_settings(definition.name))
    for mistake in (each for each in sqlizer.mistakes_with([definition]) if each not in sqlizer.catalog.mistakes):
        without_its_place = mistake.removeprefix(sqlizer.config.where("")).partition(": ")[2]
        raise RefusedError(wording.cannot_define(without_its_place))
