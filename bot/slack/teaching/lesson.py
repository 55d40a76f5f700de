"""One request to teach: who makes it, what they may do, and how to answer them."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from bot.slack.access import Permit, RefusedError
from bot.slack.api import SlackError
from bot.slack.blocks import Block
from bot.slack.desk import Desk, log_failure
from bot.slack.messages import Message
from bot.slack.origin import Origin
from bot.slack.reply import Reply
from bot.slack.teaching import wording
from bot.slack.teaching.messages import with_buttons
from bot.slack.worker import Work
from bot.store.teachings import MOST_IN_FORCE, Kind, State, Teaching
from bot.wording import failure
from core import Sqlizer, SqlizerError

T = TypeVar("T")


@dataclass(frozen=True)
class Lesson:
    desk: Desk
    work: Work
    permit: Permit  # its warehouse is the one that is taught
    place: Origin | None = None  # where to reply, if not where the request came from

    @property
    def user_id(self) -> str:
        return self.work.job.user_id

    @property
    def now(self) -> datetime:
        return datetime.fromtimestamp(self.work.job.received_at, self.permit.zone)

    @property
    def curators(self) -> tuple[str, ...]:
        return self.desk.warehouses.curators(self.permit.warehouse)

    @property
    def is_curator(self) -> bool:
        return self.user_id in self.curators

    def require_curator(self) -> None:
        if not self.is_curator:
            raise RefusedError(wording.NOT_A_CURATOR)

    async def require_room(self) -> None:
        if (
            len(await self.desk.threads.call(self.desk.store.teachings.in_force, self.permit.warehouse))
            >= MOST_IN_FORCE
        ):
            raise RefusedError(wording.FULL)

    async def consult(self, ask: Callable[[Sqlizer], T]) -> T:
        try:
            return await self.desk.warehouses.consult(self.permit.warehouse, ask)
        except SqlizerError as error:
            log_failure(self.work, self.permit.warehouse, error)
            raise RefusedError(failure(error)) from None

    async def add(
        self, kind: Kind, subject: str, content: dict[str, Any], state: State = State.ACTIVE, asker_id: str = ""
    ) -> Teaching:
        teaching = Teaching(
            key=f"{kind} {self.work.job.key}",
            warehouse=self.permit.warehouse,
            kind=kind,
            state=state,
            subject=subject,
            content=content,
            user_id=self.user_id,
            user_name=self.permit.name,
            asker_id=asker_id,
        )
        return await self.desk.threads.call(self.desk.store.teachings.add, teaching)

    async def say(self, text: str, offered: Sequence[Block] = (), below: Sequence[Block] = ()) -> None:
        await self.send(with_buttons(text, offered, below))

    async def send(self, message: Message) -> None:
        """To the person alone."""
        await self.desk.send(self.work, Reply(self.desk.api, self.place or self.work.origin), message)

    async def tell(self, people: Sequence[str], text: str, offered: Sequence[Block] = ()) -> None:
        """By direct message, to those who may still use the bot. Curators also find it in their Home tab."""
        for user_id in people:
            origin = Origin(user_id=user_id, channel_id=user_id, is_direct=True)
            with contextlib.suppress(SlackError, RefusedError):
                await self.desk.gate.identify(origin, self.work.job.received_at)
                await self.desk.send(self.work, Reply(self.desk.api, origin), with_buttons(text, offered))
