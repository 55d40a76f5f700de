"""Settings, from the environment and from `.env` in the working folder. The environment wins."""

from __future__ import annotations

import difflib
import io
import os
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from dotenv.parser import parse_stream
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from core.config import Asking, Config, load_config, read_text
from core.errors import ConfigError

if TYPE_CHECKING:
    from core.llm.client import Llm

_QUOTE_PAIRS = ('""', "''", "“”", "‘’")
_WAREHOUSE_NAMES = {"SQLIZER_DATABASE_URL", "SQLIZER_CONFIG"}
_SET_BY_KUBERNETES = re.compile(r"_SERVICE_(HOST|PORT)|_PORT_\d+_")
_USUAL_WORDS = {"DB": "DATABASE", "WAREHOUSE": "DATABASE", "URI": "URL", "DSN": "URL"}
_NEAR_WITH_PREFIX, _NEAR = 0.7, 0.9  # how alike a name must be to a setting's to be taken for a slip


class Settings(BaseSettings):
    """Use `load_settings()`. Built directly, as in `Settings(home=...)`, it holds only what it is given."""

    model_config = SettingsConfigDict(frozen=True, populate_by_name=True, hide_input_in_errors=True)

    database_url: Annotated[str | None, Field(alias="SQLIZER_DATABASE_URL", repr=False)] = None
    config: Annotated[Path | None, Field(alias="SQLIZER_CONFIG")] = None
    home: Path = Field(alias="SQLIZER_HOME", default_factory=lambda: Path.home() / ".sqlizer")
    store_url: Annotated[str | None, Field(alias="SQLIZER_STORE_URL", repr=False)] = None
    host: Annotated[str, Field(alias="SQLIZER_HOST")] = "127.0.0.1"
    port: Annotated[int, Field(alias="SQLIZER_PORT", ge=0, le=65535)] = 3000

    slack_bot_token: Annotated[SecretStr | None, Field(alias="SLACK_BOT_TOKEN")] = None
    slack_signing_secret: Annotated[SecretStr | None, Field(alias="SLACK_SIGNING_SECRET")] = None
    slack_app_token: Annotated[SecretStr | None, Field(alias="SLACK_APP_TOKEN")] = None
    slack_api_url: Annotated[str | None, Field(alias="SLACK_API_URL")] = None
    slash_command: Annotated[str, Field(alias="SQLIZER_SLASH_COMMAND")] = "/ask"
    workers: Annotated[int, Field(alias="SQLIZER_WORKERS", ge=1)] = 16
    queue_limit: Annotated[int, Field(alias="SQLIZER_QUEUE_LIMIT", ge=1)] = 1000
    questions_per_minute: Annotated[int, Field(alias="SQLIZER_QUESTIONS_PER_MINUTE", ge=1)] = 30
    log_level: Annotated[Literal["debug", "info", "warning", "error"], Field(alias="SQLIZER_LOG_LEVEL")] = "info"

    llm_url: Annotated[str | None, Field(alias="SQLIZER_LLM_URL", repr=False)] = None
    llm_model: Annotated[str | None, Field(alias="SQLIZER_LLM_MODEL")] = None
    llm_api_key: Annotated[SecretStr | None, Field(alias="SQLIZER_LLM_API_KEY")] = None
    llm_ask: Annotated[Literal["unsure", "always", "never"], Field(alias="SQLIZER_LLM_ASK")] = "unsure"
    llm_timeout_seconds: Annotated[float, Field(alias="SQLIZER_LLM_TIMEOUT_SECONDS", gt=0, le=3600)] = 20
    llm_calls_per_day: Annotated[int, Field(alias="SQLIZER_LLM_CALLS_PER_DAY", ge=0, le=10**9)] = 1000
    llm_prompt_tokens: Annotated[int, Field(alias="SQLIZER_LLM_PROMPT_TOKENS", ge=1000)] = 8000

    variables: Mapping[str, str] = Field(default_factory=dict, repr=False)  # for ${NAME} in sqlizer.toml
    local_config: Path | None = None  # the sqlizer.toml in the working folder, if there is one

    @property
    def cache_dir(self) -> Path:
        return self.home / "cache"

    @cached_property
    def llm(self) -> Llm | None:
        """One for all warehouses, so that its limits hold across them."""
        if not self.llm_url and not self.llm_model:
            return None
        if not self.llm_url or not self.llm_model:
            raise ConfigError("Set both SQLIZER_LLM_URL and SQLIZER_LLM_MODEL, or neither.")
        from core.llm.client import Llm  # slow to import

        return Llm(
            self.llm_url,
            self.llm_model,
            self.llm_api_key.get_secret_value() if self.llm_api_key else None,
            ask=Asking(self.llm_ask),
            timeout_seconds=self.llm_timeout_seconds,
            calls_per_day=self.llm_calls_per_day,
            prompt_tokens=self.llm_prompt_tokens,
            at_once=max(1, self.workers // 2),  # the other workers stay free for questions that need no model
            cache_dir=self.cache_dir,
        )

    def configured(self) -> Config | None:
        """The team's warehouses, or None if nothing names one."""
        if self.config:  # it may use ${SQLIZER_DATABASE_URL}
            return load_config(self.config, self.variables)
        if self.database_url:
            return self.local_config_for(self.database_url) or Config.for_url(self.database_url)
        return load_config(self.local_config, self.variables) if self.local_config else None

    def local_config_for(self, url: str) -> Config | None:
        """The working folder's sqlizer.toml, if this URL is one of its own."""
        if self.local_config is None:
            return None
        from bot.local_config import may_describe, warehouse_at  # slow to import

        try:
            config = load_config(self.local_config, self.variables)
        except ConfigError:
            if may_describe(self.local_config, url):
                raise
            return None
        return config if warehouse_at(config, url) else None

    def notices(self, source: Path | None) -> list[str]:
        """What looks like a setting but has no effect, when the warehouse's settings come from `source`."""
        found = list(self._near_misses(source))
        if self.local_config and not (source and source.resolve() == self.local_config.resolve()):
            why = f"SQLIZER_CONFIG names {source}" if source else "the database in use is not one of its warehouses"
            found.append(f"Ignoring {self.local_config} in the working folder: {why}.")
        return found

    def _near_misses(self, source: Path | None) -> Iterator[str]:
        for name in self.variables:
            upper = name.upper()
            if upper in NAMES or not upper.startswith(("SQL", "SLACK")) or _SET_BY_KUBERNETES.search(upper):
                continue
            cutoff = _NEAR_WITH_PREFIX if upper.startswith("SQLIZER_") else _NEAR
            spelt_out = "_".join(_USUAL_WORDS.get(word, word) for word in upper.split("_"))
            nearest = difflib.get_close_matches(spelt_out, NAMES, n=1, cutoff=cutoff)
            if nearest and not (source and f"${{{name}}}" in read_text(source)):
                yield f"Ignoring {name}, which is not a setting. Did you mean {nearest[0]}?"

    @field_validator("log_level", "llm_ask", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("slash_command")
    @classmethod
    def _with_slash(cls, name: str) -> str:
        return "/" + name.lower().removeprefix("/")

    @field_validator("config", "home")
    @classmethod
    def _expand_home(cls, path: Path | None) -> Path | None:
        return path and Path(os.path.expanduser(path))

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The stock sources read only clean UTF-8, skip bad lines, and leave a missing ${NAME} empty.
        return (init_settings,)


NAMES = tuple(field.alias for field in Settings.model_fields.values() if field.alias)


def load_settings(env_file: Path = Path(".env"), environment: Mapping[str, str] = os.environ) -> Settings:
    """Raises ConfigError, which names the setting and never its value."""
    from_file = _read_env_file(env_file, environment) if env_file.is_file() else {}
    values: dict[str, Any] = {}
    for source in (from_file, environment):
        given = {name.upper(): tidy for name, text in source.items() if name.upper() in NAMES and (tidy := _tidy(text))}
        if given.keys() & _WAREHOUSE_NAMES:  # in the environment, either overrides both in the file
            values = {name: value for name, value in values.items() if name not in _WAREHOUSE_NAMES}
        values |= given
    local = env_file.with_name("sqlizer.toml")
    try:
        return Settings(
            **values, variables={**from_file, **environment}, local_config=local if local.is_file() else None
        )
    except ValidationError as error:
        problem = error.errors()[0]
        raise ConfigError(f"{problem['loc'][0]}: {problem['msg']}") from None


def _tidy(value: str) -> str:
    """Drop stray spaces, and the quotes that `docker --env-file` or a word processor leaves on."""
    value = value.strip()
    return value[1:-1].strip() if len(value) > 1 and value[0] + value[-1] in _QUOTE_PAIRS else value


def _read_env_file(path: Path, environment: Mapping[str, str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for binding in parse_stream(io.StringIO(read_text(path))):
        text = binding.original.string
        line = binding.original.line + text[: len(text) - len(text.lstrip())].count("\n")
        where = f"{path}, line {line}"
        if binding.error or (binding.key and binding.value is None):
            raise ConfigError(f"{where}: expected NAME=value, with any quotes closed.")
        if not binding.key:
            continue
        name = binding.key.upper()
        if name in NAMES:
            values[name] = _expand(binding.value or "", {**values, **environment}, where)
            continue
        nearest = difflib.get_close_matches(name, NAMES, n=1, cutoff=_NEAR)  # other programs' names are fine
        if nearest and not name.startswith(f"{nearest[0]}_"):
            raise ConfigError(f"{where}: unknown setting {binding.key}. Did you mean {nearest[0]}?")
        values[binding.key] = binding.value or ""
    return values


def _expand(value: str, variables: Mapping[str, str], where: str) -> str:
    try:
        return re.sub(r"\$\{(\w+)\}", lambda match: variables[match[1]], value)
    except KeyError as error:
        raise ConfigError(f"{where}: {error.args[0]} is not set above it or in the environment.") from None
