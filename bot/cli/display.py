"""Answers as text for a person."""

from collections.abc import Sequence

from bot.cli.terminal import say
from bot.explained import as_shown
from bot.formatting import clip, format_rows, number_columns, one_line, text_table
from bot.wording import assumed
from core.answer import Answer, Reading
from core.engine.change.report import Change
from core.warehouse import Result

_WIDEST_CELL = 60


def show_refusal(answer: Answer) -> None:
    for line in answer.about:
        say(one_line(line))
    if not answer.about:
        say(answer.reason, "warning")
    show_examples(answer.suggestions)


def show_examples(examples: Sequence[str]) -> None:
    if examples:
        say("You could ask:")
    for example in examples:
        say(f"  {one_line(example)}")


def show_meaning(answer: Answer, reading: Reading) -> None:
    """What is computed, and every doubt about it."""
    doubt = answer.reason if answer.status == "unsure" and reading is answer.readings[0] else None
    if doubt is not None:
        say(f"This is a guess. {doubt}".strip(), "warning")
    say(one_line(reading.explanation), "strong")
    if reading.verified:
        say(one_line(reading.verified), "strong")
    if any(word not in (doubt or "") for word in reading.ignored_words):
        say(f"Words not used: {', '.join(reading.ignored_words)}", "warning")
    for note in reading.notes:
        say(one_line(note), "warning")


def show_result(reading: Reading, result: Result, most_rows: int | None = None) -> None:
    say()
    if isinstance(result, Change):
        reading = as_shown(reading, result)
        say("\n".join(map(one_line, result.summary)) + "\n")
    rows = result.rows[:most_rows]
    headers = reading.headers if len(reading.headers) == len(result.columns) else result.columns
    headers = tuple(map(one_line, headers))
    cells = format_rows(headers, reading.roles, rows, reading.units)
    if not rows:
        say("No rows match.")
    elif len(result.rows) == len(headers) == 1:
        say(f"{headers[0]}: {cells[0][0]}")
    else:
        if most_rows:
            cells = [[clip(cell, _WIDEST_CELL) for cell in row] for row in cells]
        say(text_table(headers, cells, number_columns(rows, len(headers))))
    if result.truncated or len(rows) < len(result.rows):
        total = f"more than {len(result.rows):,}" if result.truncated else f"{len(result.rows):,}"
        say(f"Showing the first {len(rows):,} of {total} rows.", "warning")
    if isinstance(result, Change):
        say(one_line(" ".join(result.notes)), "faint")
    if reading.assumptions:
        say(one_line(assumed(reading.assumptions)), "faint")
    say()
    say(reading.sql, "faint")


def show_alternates(answer: Answer, shown: Reading) -> None:
    """Numbered by their place in the answer, so that a number keeps its meaning after a choice."""
    others = [(number, reading) for number, reading in enumerate(answer.readings, 1) if reading is not shown]
    if others:
        say()
        say(one_line(answer.clarification) + " " * bool(answer.clarification) + "Other readings:")
    for number, reading in others:
        say(f"  {number}. {one_line(reading.label or reading.explanation)}")
