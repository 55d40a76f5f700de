import codecs
import re
from pathlib import Path

import pytest

from bot.settings import NAMES, Settings, load_settings
from core.errors import ConfigError

EXAMPLE = Path(__file__).parents[2] / ".env.example"
URL = "postgresql://reader:pa$s#word@db.example.com/café"


@pytest.fixture
def load(tmp_path):
    def load(content, **environment):
        path = tmp_path / ".env"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(path, environment)

    return load


@pytest.mark.parametrize(
    "content",
    [
        f"SQLIZER_DATABASE_URL={URL}",
        codecs.BOM_UTF8 + f"SQLIZER_DATABASE_URL={URL}\n".encode(),
        f"SQLIZER_DATABASE_URL={URL}\r\n".encode("utf-16"),
        f"# note\r\n\r\n  sqlizer_database_url = {URL}  \r\n",
        f"export SQLIZER_DATABASE_URL='{URL}'  # production\n",
        f'SQLIZER_DATABASE_URL=" {URL} "\n',
        f"SQLIZER_DATABASE_URL=“{URL}”\n",
        f"SQLIZER_DATABASE_URL=\u00a0{URL}\u00a0\n",
        f"OTHER_TOOL=1\nSQLIZER_DATABASE_URL_OLD=x\nSQLIZER_DATABASE_URL={URL}\n",
        "SECRET=pa$s#word\nSQLIZER_DATABASE_URL=postgresql://reader:${SECRET}@db.example.com/café\n",
    ],
)
def test_env_file_as_people_save_it(load, content):
    assert load(content).database_url == URL


@pytest.mark.parametrize("content", ["SLACK_APP_TOKEN=", "SLACK_APP_TOKEN=  \n", "SLACK_APP_TOKEN= # Socket Mode\n"])
def test_empty_value_is_unset(load, content):
    assert load(content).slack_app_token is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "\n\nSQLIZER_DATABSE_URL=hunter2",
            "line 3: unknown setting SQLIZER_DATABSE_URL. Did you mean SQLIZER_DATABASE",
        ),
        ('A=1\n\nSLACK_BOT_TOKEN="hunter2\n', "line 3: expected NAME=value"),
        ("SLACK_BOT_TOKEN: hunter2", "line 1: expected NAME=value"),
        ("hunter2", "line 1: expected NAME=value"),
        ("SQLIZER_PORT=hunter2", "SQLIZER_PORT: Input should be a valid integer"),
        ("SQLIZER_PORT=70000", "SQLIZER_PORT: Input should be less than or equal to 65535"),
        ("SQLIZER_DATABASE_URL=x://hunter2:${PASSWORD}@h", "line 1: PASSWORD is not set"),
        ("SQLIZER_HOME=café".encode("cp1252"), "line 1 is not valid UTF-8"),
    ],
)
def test_mistake_names_its_cause_and_not_the_value(load, content, message):
    with pytest.raises(ConfigError, match=re.escape(message)) as caught:
        load(content)
    assert "hunter2" not in str(caught.value)


def test_environment_wins(load):
    settings = load("SQLIZER_PORT=1\nSQLIZER_HOST=localhost", SQLIZER_PORT="2", SQLIZER_HOST="", HOME="/elsewhere")
    assert (settings.port, settings.host) == (2, "localhost")


def test_url_in_the_environment_beats_config_in_the_file(load):
    config = load("SQLIZER_CONFIG=missing.toml", SQLIZER_DATABASE_URL="sqlite:///a.db").configured()
    assert config.warehouses["default"].url == "sqlite:///a.db"


def test_env_file_fills_variables_of_the_config(load, tmp_path):
    (tmp_path / "sqlizer.toml").write_text('[warehouses.sales]\nurl = "${SALES_URL}"\n')
    settings = load(f"SQLIZER_CONFIG={tmp_path}/sqlizer.toml\nSALES_URL=postgresql://localhost/sales")
    assert settings.configured().warehouses["sales"].url == "postgresql://localhost/sales"


def test_repr_holds_no_secret(load):
    names = ["SQLIZER_DATABASE_URL", "SQLIZER_STORE_URL", "SLACK_BOT_TOKEN", "SLACK_APP_TOKEN", "ANY_OTHER"]
    assert "hunter2" not in repr(load("\n".join(f"{name}=hunter2" for name in names)))


def test_example_copied_as_it_is_changes_nothing(load):
    assert load(EXAMPLE.read_text()).model_dump(exclude={"variables"}) == Settings().model_dump(exclude={"variables"})


def test_example_lists_every_setting_with_its_default(load):
    lines = dict(re.findall(r"^(?:# )?([A-Z_]+)=(.*)$", EXAMPLE.read_text(), re.MULTILINE))
    assert set(lines) == set(NAMES)
    shown = load("\n".join(f"{name}={value}" for name, value in lines.items()))
    defaults = Settings().model_dump(exclude_none=True, exclude={"variables"})
    assert shown.model_dump(include=set(defaults)) == defaults
