"""`sqlizer doctor`, `sqlizer feedback`, a `sqlizer serve` that cannot start, and the files in deploy/."""

import asyncio
import json
import logging
import os
from pathlib import Path

import pytest

from bot.cli.main import run
from bot.settings import load_settings
from bot.slack import logs
from bot.slack.api import SCOPES
from bot.slack.server import DRAIN_SECONDS, serve
from core import SqlizerError
from tests.slack.bots import MANIFEST, ROOT, environment, free_port


@pytest.fixture
def sqlizer(monkeypatch, capsys, tmp_path):
    def call(variables, *arguments):
        monkeypatch.chdir(tmp_path)
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        with pytest.raises(SystemExit) as stop:
            run(list(arguments))
        return stop.value.code, "".join(capsys.readouterr())

    return call


@pytest.mark.parametrize("mode", ["http", "socket"])
def test_doctor_passes_a_sound_setup(sqlizer, slack, tmp_path, todays_shop, mode):
    code, report = sqlizer(environment(slack, tmp_path, mode, SQLIZER_DATABASE_URL=todays_shop), "doctor")
    assert code == 0 and [line.split()[0] for line in report.splitlines()] == ["ok"] * 5 and "7 tables" in report


def test_doctor_reports_every_problem(sqlizer, slack, tmp_path, postgres):
    postgres.create_table("things", {"id": "INT"}, [(1,)])
    down = f"postgresql://reader:hunter2@127.0.0.1:{free_port()}/x"
    (tmp_path / "s.toml").write_text(f'[warehouses.down]\nurl = "{down}"\n[warehouses.open]\nurl = "{postgres.url}"\n')
    slack.scopes.remove("files:write")
    settings = {"SLACK_APP_TOKEN": "xapp-old", "SQLIZER_STORE_URL": down, "SQLIZER_CONFIG": tmp_path / "s.toml"}
    code, report = sqlizer(environment(slack, tmp_path, **settings), "doctor")
    assert code == 1 and "hunter2" not in report and "xapp-old" not in report
    for line in (
        "failed   scopes: Missing files:write",
        "failed   connection: Slack refused SLACK_APP_TOKEN: invalid_auth",
        "failed   store: Cannot use the store",
        "failed   warehouse down: Cannot connect",
        "warning  warehouse open: Its account can write",
        "warning  access: Nobody can ask open",
    ):
        assert line in report


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"SLACK_BOT_TOKEN": ""}, "SLACK_BOT_TOKEN is not set"),
        ({"SLACK_BOT_TOKEN": "xoxb-hunter2"}, "refused SLACK_BOT_TOKEN: invalid_auth"),
        ({"SLACK_SIGNING_SECRET": ""}, "SLACK_APP_TOKEN for Socket Mode, or SLACK_SIGNING_SECRET"),
        ({"SLACK_APP_TOKEN": "xapp-hunter2"}, "refused SLACK_APP_TOKEN"),
        ({"SQLIZER_DATABASE_URL": ""}, "No warehouse is set"),
        ({"SQLIZER_DATABASE_URL": "sqlite:///missing.sqlite"}, "missing.sqlite"),
        ({"SQLIZER_STORE_URL": "mysql://a:hunter2@127.0.0.1/b"}, "SQLIZER_STORE_URL must name a PostgreSQL"),
        ({"SQLIZER_PORT": "the stand-in's"}, "Cannot listen on 127.0.0.1"),
    ],
)
def test_a_server_that_cannot_start_names_the_cause(slack, tmp_path, todays_shop, change, cause):
    variables = environment(slack, tmp_path, SQLIZER_DATABASE_URL=todays_shop) | change
    if "SQLIZER_PORT" in change:
        variables["SQLIZER_PORT"] = slack.url.rpartition(":")[2]
    with pytest.raises(SqlizerError, match=cause) as raised:
        asyncio.run(serve(load_settings(Path(os.devnull), variables), asyncio.Event()))
    assert "hunter2" not in str(raised.value) and "\n" not in str(raised.value)


def test_one_warehouse_that_cannot_be_opened_does_not_stop_the_others(start, tmp_path, todays_shop):
    late = tmp_path / "late.sqlite"
    (tmp_path / "s.toml").write_text(
        f'[warehouses.shop]\nurl = "{todays_shop}"\n[warehouses.late]\nurl = "sqlite:///{late}"\n'
        '[access]\ndefault = "late"\n'
    )
    bot = start(SQLIZER_CONFIG=tmp_path / "s.toml")
    assert json.loads(bot.get("/readyz")[1])["warehouses"] == {"shop": "open", "late": "failed"}
    assert "can’t reach the warehouse" in bot.mention("how many customers are there?").shown
    late.write_bytes(Path(todays_shop.removeprefix("sqlite:///")).read_bytes())
    assert "400" in bot.mention("how many customers are there?").shown


def test_feedback_is_exported_reviewed_and_forgotten(sqlizer, bot):
    question, message = bot.with_alternates(bot.mention)
    bot.click(message, "alternate_1", user="U2")
    for text in ("What will the weather be like tomorrow?", "what will the weather be like tomorrow"):
        bot.mention(text, user="U3")
    bot.mention("very " * 300, user="U3")

    def feedback(*arguments):
        return sqlizer(bot.variables, "feedback", *arguments)

    [click] = map(json.loads, feedback("export")[1].splitlines())
    assert (click["user"], click["question"], click["sql"]) == ("U2", question, message.sql)
    assert feedback("export", "--warehouse", "another") == (0, "")
    worst, *others = feedback("failures")[1].splitlines()[2:]
    assert worst.split()[0] == "2" and "declined 2" in worst and "alternate 1" in "".join(others)
    assert max(map(len, others)) < 200
    assert feedback("forget")[0] == 1
    assert "Questions: 0. Clicks: 0." in feedback("forget", "--older-than", "1")[1]
    assert "Questions: 0. Clicks: 1." in feedback("forget", "--user", "U2")[1]
    assert bot.store.feedback.votes("default") == ()


def test_logs_hold_no_secret_and_no_exception_text(capsys, monkeypatch):
    for logger in (logging.root, logging.getLogger("sqlizer")):
        monkeypatch.setattr(logger, "handlers", [])
        monkeypatch.setattr(logger, "level", logger.level)
    logs.configure_logging("debug", ["signing-hunter2"])
    logs.log("trouble", cause="xoxb-hunter2 signing-hunter2 postgresql://a:hunter2@b", error=ValueError("a cell"))
    logging.getLogger("slack_bolt").info("a cell")
    logging.getLogger("slack_bolt").error("Failed (body: a cell)")
    written = capsys.readouterr().err
    assert [json.loads(line)["event"] for line in written.splitlines()] == ["trouble", "library_error"]
    assert "hunter2" not in written and "a cell" not in written


def test_deployment_files_agree_with_the_server():
    assert sorted(MANIFEST["oauth_config"]["scopes"]["bot"]) == sorted(SCOPES)
    assert MANIFEST["features"]["slash_commands"][0]["should_escape"] is True
    assert "\nUSER 10001\n" in (ROOT / "deploy/Dockerfile").read_text()
    assert DRAIN_SECONDS + 10 <= 40
    assert "TimeoutStopSec=40\n" in (ROOT / "deploy/sqlizer.service").read_text()
    assert "stop_grace_period: 40s\n" in (ROOT / "deploy/compose.yaml").read_text()
