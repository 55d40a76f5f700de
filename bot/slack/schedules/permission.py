"""Whether a schedule may run: asked when it starts, and again at every run."""

from bot import wording as general
from bot.schedules import wording
from bot.slack.access import Audience, CheckFailedError, Permit, RefusedError
from bot.slack.api import SlackError
from bot.slack.desk import WHY_NOT_SHARED, Desk
from bot.slack.origin import Origin
from bot.store.schedules import Schedule


async def permit_for(desk: Desk, schedule: Schedule, received_at: float) -> Permit:
    """Raises RefusedError."""
    origin = Origin(user_id=schedule.user_id, channel_id=schedule.channel_id)
    permit = await desk.gate.admit(origin, received_at)
    if permit.warehouse != schedule.warehouse:
        raise RefusedError(wording.WAREHOUSE_CHANGED)
    if not schedule.to_owner:
        audience = await desk.gate.audience(origin, schedule.warehouse, received_at)
        if audience is not Audience.OPEN:
            raise RefusedError(WHY_NOT_SHARED[audience])
    elif desk.gate.needs_channel(schedule.user_id, schedule.warehouse) and not await _is_member(desk, schedule):
        raise RefusedError(wording.WAREHOUSE_CHANGED)
    return permit


async def _is_member(desk: Desk, schedule: Schedule) -> bool:
    """Someone who has left a channel must not go on getting its data in direct messages."""
    if schedule.channel_id.startswith("D"):
        return True
    try:
        return schedule.user_id in await desk.gate.members.of(schedule.channel_id)
    except SlackError:
        raise CheckFailedError(general.CHANNEL_CHECK_FAILED) from None
