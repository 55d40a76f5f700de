"""What Slack sends when a person does something: (kind, payload), ready for `StandIn.deliver`."""

import uuid

from tests.slack.stand_in import BOT_USER, TEAM


def event(body, **envelope):
    return "events_api", {
        "type": "event_callback",
        "team_id": TEAM,
        "event_id": uuid.uuid4().hex,
        "event": body,
    } | envelope


def mention(slack, text, *, user="U1", channel="C1", **fields):
    body = {"type": "app_mention", "user": user, "channel": channel, "ts": slack.next_ts()}
    shared = bool(slack.channels[channel].get("is_ext_shared"))
    return event(body | {"text": f"<@{BOT_USER}> {text}"} | fields, is_ext_shared_channel=shared)


def direct(slack, text, *, user="U1", **fields):
    body = {"type": "message", "channel_type": "im", "user": user, "channel": "D" + user[1:], "ts": slack.next_ts()}
    return event(body | {"text": text} | fields)


def edit(slack, original, text):
    before, edited = original[1]["event"], {"ts": slack.next_ts()}
    if before["type"] == "app_mention":
        return event(before | {"text": f"<@{BOT_USER}> {text}", "edited": edited})
    change = {"type": "message", "subtype": "message_changed", "channel_type": "im", "channel": before["channel"]}
    return event(
        change | {"ts": edited["ts"], "previous_message": before, "message": before | {"text": text, "edited": edited}}
    )


def home(*, user="U1"):
    return event({"type": "app_home_opened", "user": user, "channel": "D" + user[1:], "tab": "home"})


def command(slack, text, *, user="U1", channel="C1", name="/ask"):
    where = {"team_id": TEAM, "user_id": user, "channel_id": channel, "response_url": slack.response_url(channel, user)}
    return "slash_commands", where | {"command": name, "text": text, "trigger_id": uuid.uuid4().hex}


def click(slack, message, action_id, *, user="U1", value=None):
    container = {"type": "message", "message_ts": message.ts, "channel_id": message.channel}
    action = {"type": "button", "block_id": "b", "action_id": action_id, "action_ts": slack.next_ts()}
    return "interactive", {
        "type": "block_actions",
        "team": {"id": TEAM},
        "user": {"id": user, "team_id": slack.users[user].get("team_id", TEAM)},
        "channel": {"id": message.channel},
        "container": container | ({"thread_ts": message.thread_ts} if message.thread_ts else {}),
        "trigger_id": uuid.uuid4().hex,
        "response_url": slack.response_url(message.channel, user, message),
        "actions": [action | {"value": value or message.buttons[action_id]["value"]}],
    }


def click_in_home(slack, button, *, user="U1"):
    return "interactive", {
        "type": "block_actions",
        "team": {"id": TEAM},
        "user": {"id": user, "team_id": TEAM},
        "container": {"type": "view", "view_id": "V0"},
        "view": {"id": "V0", "type": "home"},
        "trigger_id": uuid.uuid4().hex,
        "actions": [button | {"block_id": "b", "action_ts": slack.next_ts()}],
    }


def submit(form, *, user="U1", **typed):
    inputs = [(each["block_id"], each["element"]["action_id"]) for each in form["blocks"] if each["type"] == "input"]
    values = {block: {name: {"type": "plain_text_input", "value": typed.get(name)}} for block, name in inputs}
    view = form | {"state": {"values": values}}
    return "interactive", {
        "type": "view_submission",
        "team": {"id": TEAM},
        "user": {"id": user, "team_id": TEAM},
        "view": view,
    }
