"""Who sent a request, and from where."""

from dataclasses import dataclass

from bot.store.jobs import Request


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Stored with each job, so a new field needs a default."""

    user_id: str
    channel_id: str = ""
    user_team: str | None = None  # as the payload gave it
    is_direct: bool = False  # a direct message with the bot
    is_ext_shared: bool = False  # as the payload gave it
    thread_ts: str | None = None  # the thread that a reply belongs in
    message_ts: str | None = None  # the question; None for a slash command or a click
    response_url: str | None = None

    @classmethod
    def of(cls, request: Request) -> "Origin":
        return cls(**request.payload["origin"])
