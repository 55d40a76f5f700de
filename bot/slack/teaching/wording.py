"""What the bot says about being taught."""

from collections.abc import Sequence

from bot.formatting import counted
from bot.store.review import DAYS, Cause, Trouble
from bot.store.teachings import MOST_IN_FORCE, MOST_PROPOSALS, Kind, State, Teaching
from bot.taught import day_of, summary
from bot.wording import GIVE_SQL

# What was off
ASPECTS = ("The figure", "The dates", "Which rows count", "The breakdown")
SOMETHING_ELSE = "Tell me in words"
NOTHING_TO_JUDGE = "There is no answer of mine here. Say that in the answer’s thread, or press its Wrong button."
NOTED = "Thanks, I’ve noted that for whoever reviews my answers. You can also tell me what to change: “by close date”."

# Verifying
WORD_IT = "Word the question"
NOT_A_CURATOR = "Only this warehouse’s curators can do that. An admin names them in sqlizer.toml."
NEEDS_WORDING = "That answer refines an earlier one, so it needs a question that stands on its own."
NO_QUESTION = "There is no question here to verify. Ask it first, then say this in its thread."
NEEDS_SQL = "I have no reading of that question, so it needs its SQL."
COMMENT_IN_SQL = "A message loses its line ends, so it cannot hold a “--” comment. Use the form."
SQL_TOO_LONG = "That SQL is too long for a message. Use the form."
FULL = f"This warehouse has {MOST_IN_FORCE} verified questions and definitions, which is the limit. Undo one first."

# Definitions
APPROVE, REJECT, UNDO, RESTORE, DISMISS = "Approve", "Reject", "Undo", "Restore", "Dismiss"
TOO_MANY_PROPOSALS = f"You have {MOST_PROPOSALS} proposals waiting, which is the limit. Ask a curator to look at them."
ALREADY_DECIDED = "That has been decided already, or forgotten."
FORM_FAILED = "Slack did not open the form. Please press the button again."

# Who "me" is
WHO_ARE_YOU = (
    "Who are you in the data? Reply with your name or email address as it is stored there, such as “I am Ana Ruiz”, "
    "and I’ll remember it. For everyone’s figures, ask again without “my” or “me”."
)

# Home
NOTHING_TO_REVIEW = f"Nothing to review from the last {DAYS} days."
MORE_ELSEWHERE = "There is more than fits here. An admin can list all that was taught."
FIXES = {
    Cause.WRONG: GIVE_SQL,
    Cause.CORRECTED: "Verify their choice",
    Cause.UNKNOWN_WORD: "Define it",
    Cause.ERROR: GIVE_SQL,
    Cause.DECLINED: GIVE_SQL,
    Cause.DOUBTED: "Verify my guess",
}
_CAUSES = {
    Cause.WRONG: "Marked wrong",
    Cause.CORRECTED: "Corrected",
    Cause.ERROR: "The query failed",
    Cause.DECLINED: "Declined",
    Cause.DOUBTED: "Guessed at",
}
_MOST_EXAMPLES = 2


def verified(question: str, explanation: str, notes: Sequence[str]) -> str:
    said = f"Verified. From now on “{question}” gets this answer, also reworded or with another period or value."
    return " ".join([said, explanation, *notes])


def not_verified(problem: str) -> str:
    return f"I did not verify that. {problem}"


def defined_in_settings(name: str) -> str:
    return f"“{name}” is defined in sqlizer.toml, so an admin must change it there."


def cannot_define(problem: str) -> str:
    return f"I cannot use that definition: {problem}"


def proposed(teaching: Teaching, *, has_curators: bool, is_curator: bool) -> str:
    if is_curator:
        return f"I read that as: {summary(teaching)}. It holds once you approve it."
    who = "I’ve sent it to the curators" if has_curators else "This warehouse has no curators yet, so ask an admin"
    return f"Thanks. I read that as: {summary(teaching)}. It holds once a curator approves it. {who}."


def proposal(teaching: Teaching) -> str:
    return f"{teaching.user_name} proposes for {teaching.warehouse}: {summary(teaching)}."


def decided(teaching: Teaching) -> str:
    if teaching.kind is Kind.IDENTITY:
        return "I no longer know who you are in the data."
    verb = "Approved" if teaching.kind is Kind.DEFINITION else "Restored"
    return f"{verb if teaching.state is State.ACTIVE else teaching.state.capitalize()}: {summary(teaching)}."


def withdrawn(teaching: Teaching) -> str:
    return f"I withdrew {summary(teaching)} in {teaching.warehouse}, because it broke. {teaching.history[-1].reason}"


def in_force(teaching: Teaching) -> str:
    said = summary(teaching)
    return f"{said[:1].upper()}{said[1:]}. By {teaching.user_name}, {day_of(teaching.created_at)}."


def you_are(who: str) -> str:
    return f"From now on, “my” and “me” mean {who} when you ask."


def nobody_named(who: str) -> str:
    return f"I found nobody called “{who}” in the data. Try your full name or your email address as it is stored there."


def review_title(warehouse: str) -> str:
    return f"Review queue: {warehouse}"


def taught_title(warehouse: str) -> str:
    return f"Taught: {warehouse}"


def trouble(found: Trouble) -> str:
    latest, times = found.askings[0], counted(len(found.askings), "time")
    if found.cause is Cause.UNKNOWN_WORD:
        examples = list(dict.fromkeys(f"“{each.text}”" for each in found.askings))[:_MOST_EXAMPLES]
        return f"Unknown word “{found.subject}”, {times}, as in {' and '.join(examples)}."
    parts = [f"{_CAUSES[found.cause]}, {times}: “{latest.text}”."]
    parts += [f"What was off: {'; '.join(found.remarks[:_MOST_EXAMPLES])}."] * bool(found.remarks)
    if latest.answer.readings:
        parts.append(
            f"{'They chose' if found.cause is Cause.CORRECTED else 'I read it as'}: {latest.reading.explanation}"
        )
    return " ".join(parts)
