"""Who is in a channel, and which of them are guests."""

import asyncio
import math
import time
from collections.abc import Mapping
from typing import Any

from bot.slack.api import SlackApi

_PAGE = 500
_OLDEST_DIRECTORY_SECONDS = 300  # Slack allows about twenty pages of it a minute


def is_guest(user: Mapping[str, Any]) -> bool:
    return bool(user.get("is_restricted") or user.get("is_ultra_restricted"))


class Members:
    """Each method raises SlackError."""

    def __init__(self, api: SlackApi) -> None:
        self._api = api
        self._is_guest: dict[str, bool] = {}
        self._listed_at = -math.inf
        self._listing = asyncio.Lock()

    async def of(self, channel_id: str) -> list[str]:
        return await self._every("conversations.members", channel=channel_id)

    async def include_a_guest(self, channel_id: str) -> bool:
        members = await self.of(channel_id)
        async with self._listing:
            if time.monotonic() - self._listed_at > _OLDEST_DIRECTORY_SECONDS:
                self._is_guest = {user["id"]: _reads_as_guest(user) for user in await self._every("users.list")}
                self._listed_at = time.monotonic()
            for newcomer in set(members) - self._is_guest.keys():
                self._is_guest[newcomer] = _reads_as_guest((await self._api.call("users.info", user=newcomer))["user"])
            return any(self._is_guest[member] for member in members)

    async def _every(self, method: str, **arguments: str) -> list[Any]:
        found: list[Any] = []
        cursor = None
        while True:
            page = await self._api.call(method, limit=_PAGE, cursor=cursor, **arguments)
            found += page["members"]
            if not (cursor := (page.get("response_metadata") or {}).get("next_cursor")):
                return found


def _reads_as_guest(user: Mapping[str, Any]) -> bool:
    return is_guest(user) and not user.get("deleted")
