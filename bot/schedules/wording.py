"""What the bot says about schedules and alerts. Plain text, with no Slack markup."""

from datetime import datetime

from bot.schedules.recurrence import SHORTEST_MINUTES, Recurrence

# Asking for one
_TIMING_EXAMPLES = "“every Tuesday at 8am”, “every weekday at 17:30 London time” or “on the 1st of every month”"
SAY_WHEN = f"Tell me when to repeat it, as in {_TIMING_EXAMPLES}."
SAY_THRESHOLD = (
    "An alert needs one figure and one level for it to cross, as in “alert me when orders today go over 100”."
)
SAY_WHAT = "I don’t know which answer you mean. Ask the question first, then say this in the answer’s thread."
ASK_THERE = "I can post here, or to you in a direct message. For another channel, ask me there."
TOO_OFTEN = f"That is too often: runs must be at least {SHORTEST_MINUTES} minutes apart."
ONE_DAY_A_MONTH = "A monthly schedule has one day. For more, make one for each."
NOT_ONE_FIGURE = "An alert watches a single figure, and this gives a list or a table. Ask for a count or a total."
CANNOT_REPEAT = "I can’t be sure of reading that the same way each time. Put it as one whole question, and try again."
TRY_A_DIRECT_MESSAGE = "Say “send me this…” to get it in a direct message instead."
CONFIRM_SCHEDULE = "Shall I start this schedule?"
CONFIRM_ALERT = "Shall I start this alert?"
PERIODS_MOVE = "That is how it reads today. A period such as “last week” moves with each run."
WILL_FIRE_AT_ONCE = "That already meets the limit, so the first check will tell you."
FIRES_ON_CROSSING = "You hear once each time that it crosses, not at every check."

# Buttons
CONFIRM = "Start"
DISCARD = "Never mind"
PAUSE = "Pause"
RESUME = "Resume"
DELETE = "Delete"
RUN = "Run now"

# Managing
NONE_YET = (
    "You have no schedules or alerts. Under an answer, say “post this here every Monday at 9am”, "
    "or try “tell me when orders today go over 100”."
)
YOURS = "Your schedules and alerts:"
GONE = "That is not one of your schedules: it is someone else’s, was deleted, or was not started within a day."
DISCARDED = "All right, I won’t."
HOW_TO_MANAGE = "Say “my schedules” to pause or delete it."

# Why one was paused
READING_CHANGED = (
    "I can no longer read its question in the way that you confirmed, as the tables or the definitions have changed. "
    "Ask it again, and schedule the new answer."
)
WAREHOUSE_CHANGED = "You no longer have access to its warehouse from the place where you set it up."
NO_LONGER_A_FIGURE = "Its question no longer gives a single figure."


def unknown_timing(words: str) -> str:
    return f"I don’t understand “{words}” as a time to run. Try {_TIMING_EXAMPLES}."


def no_such_time(time: str) -> str:
    return f"There is no such time as {time}."


def unknown_number(digits: str) -> str:
    return f"I can’t tell what number {digits} is. Write it as 1,250.50 or 1250.5."


def too_many(per_person: int, in_all: int) -> str:
    return (
        f"Sorry, the limit is {per_person} schedules and alerts for each person, and {in_all:,} for everyone. "
        "Say “my schedules” to delete one."
    )


def refused_by_slack(code: str) -> str:
    return f"Slack does not let me post there ({code}). Check that the channel is open and that I am in it."


def place(*, to_owner: bool, channel_id: str | None = None) -> str:
    return "a direct message to you" if to_owner else f"the channel {channel_id}" if channel_id else "this channel"


def moment(at: datetime) -> str:
    return f"{at:%A} {at.day} {at:%B %Y} at {at:%H:%M}"


def started(name: str) -> str:
    return f"{name} has started."


def deleted(name: str) -> str:
    return f"{name} is deleted."


def queued(name: str, *, is_alert: bool) -> str:
    return f"I’m checking {name.lower()}, and will post if it has crossed." if is_alert else f"{name} is on its way."


def kept_failing(times: int, reason: str) -> str:
    return f"It failed {times} times in a row. The last time: {reason}"


def facts(
    *, threshold: object, place: str, recurrence: Recurrence, next_run: datetime | None, reason: str
) -> list[str]:
    return [
        *([f"Fires when it is {threshold}"] if threshold else []),
        f"Where: {place}",
        f"{'Checked' if threshold else 'When'}: {recurrence}",
        f"Time zone: {recurrence.zone}",
        f"Next run: {moment(next_run)}" if next_run else f"Paused. {reason}".strip(),
    ]


def current_figure(figure: str) -> str:
    return f"It is {figure} now."


def crossed(question: str, threshold: object) -> str:
    return f"Alert: “{question}” is now {threshold}."


def posted_for(name: str, owner: str, recurrence: object) -> str:
    return f"{name}, set up by {owner}, runs {recurrence}."


def paused(name: str, question: str, reason: str = "") -> str:
    return f"{name} (“{question}”) is paused. {reason}".strip()


def in_doubt(name: str, question: str) -> str:
    return (
        f"I was stopped in the middle of posting {name.lower()} (“{question}”), and can’t tell whether it arrived. "
        "If it is missing, run it now."
    )
