"""Who may ask, of which warehouse, and who may see the answer. A check that cannot be made refuses."""

import asyncio
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from enum import Enum
from typing import Any
from zoneinfo import ZoneInfo

from bot import wording
from bot.formatting import one_line
from bot.slack.api import SlackApi, SlackError
from bot.slack.guests import Members, is_guest
from bot.slack.logs import log
from bot.slack.origin import Origin
from core.config import Access

_OLDEST_LOOK_UP_SECONDS = 60


class RefusedError(Exception):
    """Its message is for the person who was refused."""


class CheckFailedError(RefusedError):
    """Slack did not say, so trying later may work."""


@dataclass(frozen=True)
class Permit:
    warehouse: str
    name: str
    zone: tzinfo
    email: str = ""  # Slack gives it only with the optional scope users:read.email


class Audience(Enum):
    OPEN = "open"
    OUTSIDERS = "outsiders"  # the channel is shared with another company
    OTHER_WAREHOUSE = "other_warehouse"  # the warehouse is the person's, not the channel's
    GUESTS = "guests"


class Gate:
    def __init__(self, api: SlackApi, access: Access, team_id: str | None) -> None:
        self.members = Members(api)
        self._api = api
        self._team_id = team_id
        self._access = access
        self._teams = {*access.teams, team_id} - {None}
        self._look_ups: dict[tuple[str, str], tuple[float, asyncio.Task[Mapping[str, Any] | None]]] = {}

    def with_access(self, access: Access) -> "Gate":
        return Gate(self._api, access, self._team_id)

    def needs_channel(self, user_id: str, warehouse: str) -> bool:
        """Whether this person reaches the warehouse only through a channel."""
        return self._access.warehouse_for(user=user_id, channel=None) != warehouse

    async def admit(self, origin: Origin, received_at: float) -> Permit:
        permit = await self.identify(origin, received_at)
        warehouse = self._access.warehouse_for(user=origin.user_id, channel=origin.channel_id)
        if warehouse is None:
            raise RefusedError(wording.NO_WAREHOUSE)
        return replace(permit, warehouse=warehouse)

    async def identify(self, origin: Origin, received_at: float) -> Permit:
        """Someone who may use the bot, with no warehouse yet."""
        user = await self._look_up("users.info", "user", origin.user_id, received_at)
        if user is None:
            raise CheckFailedError(wording.USER_CHECK_FAILED)
        if user.get("deleted") or user.get("is_bot"):
            raise RefusedError(wording.OUTSIDER)
        if self._is_outsider(user, origin) and not self._access.allow_outsiders:
            raise RefusedError(wording.OUTSIDER)
        if is_guest(user) and not self._access.allow_guests:
            raise RefusedError(wording.GUEST)
        profile = user.get("profile") or {}
        name = profile.get("display_name") or user.get("real_name") or user.get("name") or origin.user_id
        return Permit("", one_line(name), _zone(user), one_line(profile.get("email") or ""))

    async def audience(self, origin: Origin, warehouse: str, received_at: float) -> Audience:
        """Whether this warehouse's data may be posted for all to see where the request came from."""
        checks_sharing = not self._access.post_in_shared_channels
        if origin.is_ext_shared and checks_sharing:
            return Audience.OUTSIDERS
        if origin.is_direct:
            return Audience.OPEN
        if warehouse != self._access.warehouse_for(user="", channel=origin.channel_id):
            return Audience.OTHER_WAREHOUSE
        if checks_sharing:
            channel = await self._look_up("conversations.info", "channel", origin.channel_id, received_at)
            if channel is None:
                raise CheckFailedError(wording.CHANNEL_CHECK_FAILED)
            if channel.get("is_ext_shared") or channel.get("is_pending_ext_shared"):
                return Audience.OUTSIDERS
        if self._access.private_where_guests and await self._has_guests(origin.channel_id):
            return Audience.GUESTS
        return Audience.OPEN

    async def _has_guests(self, channel_id: str) -> bool:
        try:
            return await self.members.include_a_guest(channel_id)
        except SlackError as error:
            log("access_check_failed", logging.WARNING, method="conversations.members", cause=error.code)
            raise CheckFailedError(wording.CHANNEL_CHECK_FAILED) from None

    def _is_outsider(self, user: Mapping[str, Any], origin: Origin) -> bool:
        if user.get("is_stranger"):
            return True
        if (user.get("enterprise_user") or {}).get("enterprise_id") in self._teams:
            return False
        return not {team for team in (user.get("team_id"), origin.user_team) if team} <= self._teams

    async def _look_up(self, method: str, noun: str, id_: str, received_at: float) -> Mapping[str, Any] | None:
        """One look-up serves every request that arrived before it began: never stale, and a backlog costs few."""
        now = time.time()
        oldest = now - _OLDEST_LOOK_UP_SECONDS
        entry = self._look_ups.get((noun, id_))
        if entry is None or entry[0] < max(received_at, oldest) or (entry[1].done() and entry[1].result() is None):
            self._look_ups = {key: kept for key, kept in self._look_ups.items() if kept[0] >= oldest}
            entry = self._look_ups[noun, id_] = (now, asyncio.create_task(self._fetch(method, noun, id_)))
        return await asyncio.shield(entry[1])

    async def _fetch(self, method: str, noun: str, id_: str) -> Mapping[str, Any] | None:
        try:
            found = (await self._api.call(method, **{noun: id_})).get(noun)
        except SlackError as error:
            log("access_check_failed", logging.WARNING, method=method, cause=error.code)
            return None
        return found if found and isinstance(found, dict) else None


def _zone(user: Mapping[str, Any]) -> tzinfo:
    try:
        return ZoneInfo(user["tz"])
    except (KeyError, ValueError, TypeError, OSError):
        offset = user.get("tz_offset")
        return timezone(timedelta(seconds=offset)) if isinstance(offset, int) and abs(offset) < 86400 else UTC
