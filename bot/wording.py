"""Everything that the bot says in its own words. Plain text, with no Slack markup."""

from collections.abc import Sequence

from bot.formatting import counted
from core.answer import MAX_QUESTION_LENGTH
from core.errors import (
    CannotExplainError,
    PermissionDeniedError,
    QueryCancelledError,
    QueryTimeoutError,
    SchemaChangedError,
    SqlizerError,
    WarehouseError,
    WarehouseUnavailableError,
)

# Answers
GUESS = "I’m not sure I understood, so this is my best guess."
NO_ROWS = "No rows match."
NO_VALUE = "No value: nothing matches."
CELLS_CLIPPED = "Long values are cut short."
OTHER_READINGS = "Not what you meant? Try another reading:"
OTHER_READINGS_AFTER_CHOICE = "Other readings, each named by how it differs from the first:"
FIRST_READING = "Back to the first reading"
WELCOME = "You’re welcome."
TRY_ASKING = "You could ask:"
TOO_LONG = f"That question is too long. Please keep it within {MAX_QUESTION_LENGTH:,} characters."
PRIVATE_IN_SHARED_CHANNEL = "Only you can see this, because people from outside the company are in this channel."
PRIVATE_WAREHOUSE = "Only you can see this, because it comes from a warehouse that is not open to this channel."
PRIVATE_WITH_GUESTS = "Only you can see this, because there are guests in this channel."
INVENTED = "This is the demo shop, whose data is invented. To ask your own, set SQLIZER_DATABASE_URL."

# Buttons
RIGHT = "👍 Right"
WRONG = "👎 Wrong"
VERIFY = "Verify"
GIVE_SQL = "Give the SQL"
MORE_READINGS = "More readings"
CSV = "Download CSV"
SHARE = "Share with the channel"
CANCEL = "Cancel"
RETRY = "Try again"

# After a click
THANKS_RIGHT = "Thanks. I’ll favour this reading from now on."
THANKS_WRONG = "Thanks. I’ll count that against this reading. What was off?"
STALE_BUTTON = (
    "That answer is out of date: its question was edited or forgotten, or the settings changed. Please ask again."
)
CANNOT_CANCEL = "There is nothing to cancel: that query has finished, or someone else started it."
ALREADY_SHARED = "You have already shared this answer."
CANNOT_SHARE_OUTSIDE = "I can’t share this here, because people from outside the company are in this channel."
CANNOT_SHARE_WAREHOUSE = "I can’t share this here, because it comes from a warehouse that is not open to this channel."
CANNOT_SHARE_GUESTS = "I can’t share this here, because there are guests in this channel."
NO_LONGER_WORKING = "That query has ended."
CSV_COMING = "Here is the CSV that you asked for."
CSV_IN_DM = "I sent you the CSV in a direct message."

# Refusals
GUEST = "Sorry, I can’t answer guest accounts. An admin can change that."
OUTSIDER = "Sorry, I can only answer members of this workspace."
NO_WAREHOUSE = "Sorry, you don’t have access to a warehouse here. Ask in a channel that has one, or ask an admin."
NOT_YOURS = "Sorry, you don’t have access to the data behind that answer."
USER_CHECK_FAILED = "Sorry, I couldn’t check your access with Slack, so I can’t answer. Please try again in a moment."
CHANNEL_CHECK_FAILED = (
    "Sorry, I couldn’t check who can read this channel, so I can’t post here. "
    "Invite me to the channel if I’m not in it, or ask me in a direct message."
)
QUEUE_FULL = "Sorry, I’m too busy to take that just now. Please try again in a minute."

# Trouble
STORE_SLOW = "My storage is not responding. I’ll keep trying for half a minute."
STORE_AWAY = "Sorry, my storage is not responding, so I couldn’t take that. If no answer follows, please try again."
UNEXPECTED = "Sorry, something went wrong on my side. Please try again, and tell an admin if it keeps happening."

# Help
HELP_TITLE = "Ask about your data"
HELP_INTRO = (
    "Ask in plain English for counts, totals, averages, breakdowns, trends, top tens or lists. "
    "I say what I computed and show the SQL. I only read data, and never change it."
)


def how_to_ask(command: str) -> list[str]:
    return [
        f"Mention me in a channel, send me a direct message, or use {command} for an answer that only you see.",
        "To refine an answer, mention me in its thread or send the next direct message: “by month”, “last year”.",
        "Edit your question and I update the answer.",
        "Under an answer, say “post this here every Monday at 9am”. Or: “tell me when orders today go over 100”.",
        "Say “my schedules” to pause or delete those.",
        "If I misread you, pick another reading or press Wrong. I learn from both.",
        "Ask about the data itself: “what data do you have?”, “what does revenue mean?”, “how did you get that?”.",
        "Teach me a word: “VIP means tier is gold”. It holds once a curator approves it.",
    ]


def too_fast(per_minute: int) -> str:
    return f"Sorry, that’s too fast for me: the limit is {per_minute} a minute. Please wait a moment and try again."


def working(seconds: float) -> str:
    return f"Still working on it ({seconds:.0f} s so far)…"


def not_understood(words: Sequence[str]) -> str:
    return "Words that I did not understand, and left out: " + ", ".join(f"“{word}”" for word in words)


def assumed(assumptions: Sequence[str]) -> str:
    return f"Assumed: {'; '.join(each.rstrip('.') for each in assumptions)}." if assumptions else ""


def asked_by(name: str, question: str) -> str:
    return f"{name} asked: {question}"


def you_asked(question: str) -> str:
    return asked_by("You", question)


def chosen_by(name: str) -> str:
    return f"{name} chose this reading."


def rows_shown(shown: int, total: int, *, truncated: bool) -> str:
    return f"Showing {shown:,} of {'more than ' if truncated else ''}{total:,} rows."


def columns_shown(shown: int, total: int) -> str:
    return f"Showing {shown:,} of {total:,} columns."


def chart_title(measure: str, axis: str) -> str:
    return f"{measure} by {axis[:1].lower()}{axis[1:]}"


def chart_part(count: int, *, latest: bool) -> str:
    return f" ({'last' if latest else 'first'} {count})"


def csv_comment(rows: int, *, truncated: bool) -> str:
    count = counted(rows, "row")
    return (
        f"The first {count}. The result is longer than the row limit." if truncated else f"The whole result: {count}."
    )


def upload_failed(code: str) -> str:
    return f"Sorry, Slack did not accept the CSV ({code}). An admin can check that this app may upload files."


def failure(error: SqlizerError) -> str:
    match error:
        case QueryCancelledError():
            return "Cancelled."
        case CannotExplainError():
            return str(error)
        case QueryTimeoutError():
            return "The query timed out, so I stopped it. Try a shorter period or fewer rows."
        case SchemaChangedError():
            return "The warehouse’s tables have changed since I read this question. Please ask it again."
        case PermissionDeniedError():
            return "The warehouse does not allow me to read that data."
        case WarehouseError() if not isinstance(error, WarehouseUnavailableError):
            return f"Sorry, the warehouse could not run the query. {error}"
    return "Sorry, I can’t reach the warehouse just now. Please try again soon, and tell an admin if it lasts."
