"""Whole messages. Each comes as a series of ever plainer forms, for when Slack refuses one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bot import wording
from bot.explained import as_charted, as_shown
from bot.formatting import format_cell, is_number
from bot.slack import blocks, buttons
from bot.slack.blocks import Block
from bot.slack.charts import chart
from bot.slack.excerpt import Excerpt, describe_columns
from bot.slack.teaching.actions import Action
from bot.slack.text import inert, inert_within
from bot.store import Question
from core.engine.change.report import Change
from core.warehouse import Result

Form = dict[str, Any]
Message = Iterable[Form]

_ALTERNATES_WHEN_SURE = 2
_MOST_LINES = 20


def notice(text: str) -> Message:
    return [as_form(text, [blocks.section(text)]), as_form(text, [])]


def progress(job_id: int, seconds: float, explanation: str) -> Message:
    text = wording.working(seconds)
    cancel = blocks.button(wording.CANCEL, buttons.CANCEL, str(job_id))
    return [as_form(text, [blocks.section(text), *blocks.context([explanation]), *blocks.actions([cancel])])]


def about(lines: Sequence[str], suggestions: Sequence[str]) -> Message:
    layout = [*map(blocks.section, lines[:_MOST_LINES]), *_examples(suggestions)]
    return [as_form(lines[0], layout), as_form("\n".join([*lines, *_examples_text(suggestions)]), [])]


def declined(reason: str, suggestions: Sequence[str], question_id: str = "") -> Message:
    """With `question_id`, it is for a curator, who may give the SQL."""
    fix = blocks.actions([blocks.button(wording.GIVE_SQL, Action.SQL, question_id)] if question_id else [])
    text = "\n".join([reason, *_examples_text(suggestions)])
    return [as_form(reason, [blocks.section(reason), *_examples(suggestions), *fix]), as_form(text, [])]


def help_blocks(command: str, examples: Sequence[str]) -> list[Block]:
    intro = [blocks.header(wording.HELP_TITLE), blocks.section(wording.HELP_INTRO)]
    return [*intro, *_examples(examples), {"type": "divider"}, blocks.bullets(wording.how_to_ask(command))]


def help_message(command: str, examples: Sequence[str]) -> Message:
    text = "\n".join([wording.HELP_INTRO, *_examples_text(examples), *wording.how_to_ask(command)])
    return [as_form(wording.HELP_TITLE, help_blocks(command, examples)), as_form(text, [])]


def failed(question: Question, problem: str) -> Message:
    """Keeps the buttons, so that a reading that is too slow is not the end of the road."""
    reading = question.reading
    retry = blocks.button(wording.RETRY, buttons.RETRY, buttons.value_for(question, reading))
    body = [blocks.section(problem), *blocks.context([reading.explanation]), blocks.preformatted(reading.sql)]
    return [
        as_form(problem, [*body, *_alternates(question, in_full=True), *blocks.actions([retry])]),
        as_form(problem, []),
    ]


def answer(
    question: Question,
    result: Result,
    remarks: Sequence[str] = (),
    *,
    shareable: bool = False,
    verifiable: bool = False,
    title: str = "",
) -> Iterator[Form]:
    """With a table and a chart; without the chart; with a text table; and as text alone."""
    change = result if isinstance(result, Change) else None
    reading = as_shown(question.reading, change) if change else question.reading
    remarks = [*(change.notes if change else ()), *remarks]
    lead = [wording.asked_by(question.shared_by, question.text)] if question.shared_by else []
    if question.private and question.message_ts is None:  # Slack does not show the slash command itself
        lead.append(wording.you_asked(question.text))
    is_guess = question.answer.status == "unsure" and question.chosen is None
    statement = [f"{wording.GUESS} {question.answer.reason}".strip()] if is_guess else []
    statement = [*filter(None, [title]), *statement, reading.explanation]
    statement += [f"✅ {reading.verified}"] * bool(reading.verified)
    statement += change.summary if change else ()
    caveats = list(reading.notes[:3])
    if not (is_guess and all(word in question.answer.reason for word in reading.ignored_words)):
        caveats[:0] = [wording.not_understood(reading.ignored_words)] if reading.ignored_words else []

    assumed = wording.assumed(reading.assumptions)

    def form(body: Sequence[Block], omissions: Sequence[str] = ()) -> Form:
        layout = [
            *blocks.context(lead),
            *map(blocks.section, statement),
            *([blocks.section(" ".join(caveats))] if caveats else []),
            *body,
            *blocks.context([assumed]),
            *blocks.context([" ".join(omissions), *remarks]),
            *_ask_back(question),
            blocks.preformatted(reading.sql),
            *_alternates(question),
            *_verdicts(question, csv=bool(omissions), share=shareable, verify=verifiable and not change),
        ]
        return as_form(" ".join(statement), layout)

    def as_text(body: str, omissions: Sequence[str] = ()) -> Form:
        head = _unformatted(" ".join([*lead, *statement, *caveats]), 900)
        tail = _unformatted(" ".join([assumed, *omissions, *remarks]).strip(), 300)
        parts = [head, f"```\n{body}\n```", tail, f"```\n{inert_within(reading.sql, 700)}\n```"]
        return {"text": "\n".join(filter(None, parts)), "blocks": []}

    if (single := _single_value(question, result)) is not None:
        text, is_figure = single
        yield form([blocks.header(text) if is_figure else blocks.section(text)])
        yield as_text(inert_within(text, 2000))
        return
    excerpt = Excerpt.of(reading, result)
    table = blocks.table(excerpt.headers, excerpt.rows, excerpt.right_aligned)
    if picture := (chart(*as_charted(reading, change)) if change else chart(reading, result)):
        yield form([table, picture], excerpt.omissions)
    yield form([table], excerpt.omissions)
    shown, text = excerpt.as_text(3000)
    yield form([blocks.preformatted(text)], shown.omissions)
    shown, text = excerpt.as_text(2000, inert)
    yield as_text(text, shown.omissions)


def _single_value(question: Question, result: Result) -> tuple[str, bool] | None:
    """A result that needs no table, and whether it is a figure."""
    if not result.rows:
        return wording.NO_ROWS, False
    if len(result.rows) > 1 or len(result.columns) > 1 or result.truncated:
        return None
    value = result.rows[0][0]
    if value is None:
        return wording.NO_VALUE, False
    headers, roles = describe_columns(question.reading, result)
    unit = question.reading.units[0] if len(question.reading.units) == 1 else ""
    text = format_cell(value, headers[0], roles[0], unit)
    if is_number(value) and unit:
        text = f"{headers[0]}: {text}"
    elif is_number(value) and "%" in headers[0]:
        text += "%"
    return (text, is_number(value)) if len(text) <= 150 else None


def more_readings(question: Question) -> Message:
    offered = [_alternate(question, at) for at, each in enumerate(question.answer.readings) if each != question.reading]
    return [as_form(_lead(question), [blocks.section(_lead(question)), *blocks.actions(offered)])]


def _ask_back(question: Question) -> list[Block]:
    sides = [_alternate(question, at, question.answer.readings[at].side) for at in _sides(question)]
    return [blocks.section(question.answer.clarification), *blocks.actions(sides)] if sides else []


def _sides(question: Question) -> list[int]:
    is_open = question.chosen is None and question.answer.clarification
    return [at for at, reading in enumerate(question.answer.readings) if reading.side] if is_open else []


def _alternates(question: Question, *, in_full: bool = False) -> list[Block]:
    """Beside a sure answer, the two likeliest. Those that are sides of a point have their buttons there."""
    others = [at for at, each in enumerate(question.answer.readings[:5]) if each.key != question.reading.key]
    shown = others if in_full or question.answer.status != "answered" else others[:_ALTERNATES_WHEN_SURE]
    offered = [_alternate(question, at) for at in shown if in_full or at not in _sides(question)]
    if shown != others:
        offered.append(
            blocks.button(wording.MORE_READINGS, buttons.MORE, buttons.value_for(question, question.reading))
        )
    return [*blocks.context([_lead(question)]), *blocks.actions(offered)] if offered else []


def _lead(question: Question) -> str:
    shows_first = question.reading.key == question.answer.readings[0].key
    return wording.OTHER_READINGS if shows_first else wording.OTHER_READINGS_AFTER_CHOICE


def _alternate(question: Question, at: int, side: str = "") -> Block:
    reading = question.answer.readings[at]
    label = side[:1].upper() + side[1:] or ((reading.label or reading.explanation) if at else wording.FIRST_READING)
    return blocks.button(label, f"{buttons.ALTERNATE}_{at}", buttons.value_for(question, reading))


def _verdicts(question: Question, *, csv: bool, share: bool, verify: bool) -> list[Block]:
    offered = [(wording.RIGHT, buttons.RIGHT), (wording.WRONG, buttons.WRONG)]
    offered += [(wording.VERIFY, Action.VERIFY)] * (verify and not question.reading.verified)
    offered += [(wording.CSV, buttons.CSV)] * csv + [(wording.SHARE, buttons.SHARE)] * share
    value = buttons.value_for(question, question.reading)
    return blocks.actions([blocks.button(label, action_id, value) for label, action_id in offered])


def _examples(examples: Sequence[str]) -> list[Block]:
    return [blocks.section(wording.TRY_ASKING), blocks.bullets(examples)] if examples else []


def _examples_text(examples: Sequence[str]) -> list[str]:
    return [wording.TRY_ASKING, *(f"• {example}" for example in examples)] if examples else []


def as_form(text: str, layout: list[Block]) -> Form:
    """Beside blocks, the text is only what a notification shows."""
    return {"text": _unformatted(text, 300 if layout else 3000), "blocks": layout, "mrkdwn": False}


def _unformatted(text: str, length: int) -> str:
    """Slack has no escape for its style marks, so they become look-alikes."""
    return inert_within(text.translate(str.maketrans("*_~", "∗＿∼")), length)
