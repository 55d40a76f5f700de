"""Who is answered, from which warehouse, and who can see it."""

import json
import re

import pytest

from bot import wording
from tests.engines import scratch_database
from tests.slack import payloads

COUNT = "how many customers are there?"
STRANGERS = [
    ({"is_restricted": True}, wording.GUEST),
    ({"is_ultra_restricted": True}, wording.GUEST),
    ({"is_stranger": True}, wording.OUTSIDER),
    ({"team_id": "T0OTHER"}, wording.OUTSIDER),
    ({"deleted": True}, wording.OUTSIDER),
]


def private_notices(messages):
    return [(message.only_for, message.shown) for message in messages]


@pytest.mark.parametrize(("profile", "refusal"), STRANGERS)
def test_guests_and_outsiders_are_refused_every_question_and_click(bot, profile, refusal):
    answer = bot.mention("list all customers", user="U9")
    bot.slack.users["U9"] = profile  # counts at once
    assert private_notices([bot.mention(COUNT, user="U9"), bot.command("", user="U9")]) == [("U9", refusal)] * 2
    assert bot.direct(COUNT, user="U9").shown == refusal
    value = answer.buttons["feedback_right"]["value"]
    for action in ("alternate_1", "feedback_right", "feedback_wrong", "download_csv", "share", "retry"):
        assert private_notices(bot.click(answer, action, user="U9", value=value)) == [("U9", refusal)]
    bot.do(payloads.home(user="U9"))
    assert "customers" not in json.dumps(bot.slack.homes["U9"])
    assert (answer.updates, bot.slack.files, list(bot.store.feedback.export())) == (0, [], [])


def test_a_check_that_fails_refuses(bot):
    bot.slack.fail("users.info", "user_not_found")
    assert private_notices([bot.mention(COUNT)]) == [("U1", wording.USER_CHECK_FAILED)]
    bot.slack.fail("conversations.info", "missing_scope")
    assert private_notices([bot.mention(COUNT)]) == [("U1", wording.CHANNEL_CHECK_FAILED)]
    bot.slack.channels["C2"] = {"is_private": True, "is_member": False}
    answer = bot.command(COUNT, channel="C2")
    assert private_notices(bot.click(answer, "share")) == [("U1", wording.CHANNEL_CHECK_FAILED)]


@pytest.mark.parametrize("flag", ["is_ext_shared", "is_pending_ext_shared"])
def test_nothing_is_posted_openly_in_a_shared_channel(bot, flag):
    _, earlier = bot.with_alternates(bot.mention)
    before = len(bot.slack.messages)
    bot.slack.channels["C1"][flag] = True
    answer = bot.mention("list all customers")
    assert wording.PRIVATE_IN_SHARED_CHANNEL in answer.shown and "share" not in answer.buttons
    bot.click(answer, "download_csv")
    assert [each.shown for each in bot.click(bot.command(COUNT), "share")] == [wording.CANNOT_SHARE_OUTSIDE]
    [alternate] = bot.click(earlier, "alternate_1")
    assert "SELECT" in alternate.shown and earlier.updates == 0
    assert {each.only_for for each in bot.slack.messages[before:] if each.channel == "C1"} == {"U1"}
    assert [file["channel"] for file in bot.slack.files] == ["D1"]


def test_a_button_holds_ids_and_works_only_where_its_answer_is(bot):
    private, public = bot.command(COUNT), bot.mention(COUNT)
    assert all(re.fullmatch("[0-9a-f:]+", button["value"]) for button in private.buttons.values())
    assert private_notices(bot.click(private, "share", user="U2")) == [("U2", wording.NOT_YOURS)]
    elsewhere = bot.mention("help", channel="C2")
    value = public.buttons["feedback_right"]["value"]
    assert private_notices(bot.click(elsewhere, "retry", value=value)) == [("U1", wording.NOT_YOURS)]
    assert private_notices(bot.click(public, "alternate_1", value="SELECT 1")) == [("U1", wording.STALE_BUTTON)]


@pytest.fixture
def configure(tmp_path, todays_shop):
    with scratch_database("sqlite", tmp_path) as staff:
        staff.create_table("employees", {"id": "INT", "name": "TEXT"}, [(1, "Ann"), (2, "Bo"), (3, "Cy")], ["id"])

        def write(access, shop=""):
            warehouses = f'[warehouses.shop]\nurl = "{todays_shop}"\n{shop}\n[warehouses.staff]\nurl = "{staff.url}"\n'
            (tmp_path / "sqlizer.toml").write_text(warehouses + access)
            return tmp_path / "sqlizer.toml"

        yield write


def test_channels_and_users_reach_only_their_warehouses(start, slack, configure):
    bot = start(SQLIZER_CONFIG=configure('[access.channels]\nC0SHOP = "shop"\n[access.users]\nU0HR = "staff"\n'))
    employees = "how many employees are there?"
    shop_answer = bot.mention(COUNT, channel="C0SHOP")
    assert "400" in shop_answer.shown and shop_answer.only_for is None
    assert bot.mention(COUNT).shown == bot.direct(COUNT).shown == wording.NO_WAREHOUSE
    assert "employees" not in bot.mention("help", channel="C0SHOP", user="U0HR").shown
    assert "customers" not in bot.direct("help", user="U0HR").shown

    in_dm = bot.direct(employees, user="U0HR")
    in_channel = bot.mention(employees, user="U0HR")
    assert "employees" in in_dm.sql and in_channel.sql == in_dm.sql
    assert in_channel.only_for == "U0HR" and wording.PRIVATE_WAREHOUSE in in_channel.shown
    [refusal] = bot.click(bot.command(employees, user="U0HR"), "share", user="U0HR")
    assert refusal.shown == wording.CANNOT_SHARE_WAREHOUSE

    bot.click(in_dm, "feedback_right", user="U0HR")
    assert (len(bot.store.feedback.votes("staff")), len(bot.store.feedback.votes("shop"))) == (1, 0)


def test_old_buttons_follow_new_settings(start, configure):
    answer = (bot := start(SQLIZER_CONFIG=configure('[access]\ndefault = "shop"\n'))).mention("list all customers")
    bot.close()
    access = '[access]\ndefault = "shop"\n[access.users]\nU0HR = "staff"\n'
    bot = start(SQLIZER_CONFIG=configure(access, shop='hide = ["customers.email"]'))
    assert private_notices(bot.click(answer, "download_csv")) == [("U1", wording.STALE_BUTTON)]
    assert private_notices(bot.click(answer, "download_csv", user="U0HR")) == [("U0HR", wording.NOT_YOURS)]


def test_an_admin_can_open_it_up(start, slack, configure):
    access = '[access]\ndefault = "shop"\nallow_guests = true\npost_in_shared_channels = true\n'
    bot = start(SQLIZER_CONFIG=configure(access + 'teams = ["T0SISTER", "E0OURS"]'))
    slack.channels["C1"]["is_ext_shared"] = True
    slack.users.update(
        U1={"is_restricted": True},
        U2={"team_id": "T0SISTER"},
        U3={"team_id": "T0COUSIN", "enterprise_user": {"enterprise_id": "E0OURS"}},
        U4={"team_id": "T0OTHER"},
    )
    assert [bot.mention(COUNT, user=f"U{n}").only_for for n in (1, 2, 3, 4)] == [None, None, None, "U4"]
