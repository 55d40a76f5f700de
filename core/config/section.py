"""Typed, forgiving access to one table of a TOML file. Every mistake names the file and the key."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

from core.config.suggest import did_you_mean
from core.errors import ConfigError

_VARIABLE = re.compile(r"\$\{\s*(\w+)\s*\}")
_ENTRY_KEYS = ("label", "date", "names", "description", "kind", "grain", "role", "unit", "events", "keep")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Section:
    def __init__(self, values: object, path: Path, variables: Mapping[str, str], key: str = "") -> None:
        self._path, self._variables, self._key = path, variables, key
        if not isinstance(values, dict):
            raise self.mistake("", "expected a table of keys.")
        self._values: dict[str, object] = values

    def mistake(self, key: str, problem: str) -> ConfigError:
        return ConfigError(f"{self._path}: {self._full(key)}: {problem}")

    def with_keys(self, *known: str) -> "Section":
        """This section, having checked its keys. They may be in any case, with hyphens or spaces for underscores."""
        values: dict[str, object] = {}
        for written, value in self._values.items():
            key = re.sub(r"[-\s]+", "_", written.strip().lower())
            if key not in known:
                hint = did_you_mean(key, known) or f" The keys here are {', '.join(known)}."
                raise self.mistake(written, f"unknown key.{hint}")
            if key in values:
                raise self.mistake(written, "given twice.")
            values[key] = value
        return Section(values, self._path, self._variables, self._key)

    def names(self) -> list[str]:
        """The keys of a section whose keys are the team's own names."""
        seen: set[str] = set()
        for name in self._values:
            if not name.strip():
                raise self.mistake("", "a name is empty.")
            if name.strip() in seen:
                raise self.mistake(name, "given twice.")
            seen.add(name.strip())
        return list(self._values)

    def flattened(self, *, of_tables: bool = False, own_keys: Sequence[str] = ()) -> "Section":
        """Reads an unquoted dotted key, orders.total, as the one name that was meant.

        `own_keys` are tables inside an entry, and so no part of its name.
        """

        def walk(values: dict[str, object], prefix: str) -> Iterator[tuple[str, object]]:
            for name, value in values.items():
                if isinstance(value, dict) and (not of_tables or _is_part_of_name(value, own_keys)):
                    yield from walk(value, f"{prefix}{name}.")
                else:
                    yield f"{prefix}{name}", value

        values: dict[str, object] = {}
        for name, value in walk(self._values, ""):
            if name in values:
                raise self.mistake(name, "given twice.")
            values[name] = value
        return Section(values, self._path, self._variables, self._key)

    def has(self, key: str) -> bool:
        return key in self._values

    def has_section(self, key: str) -> bool:
        return isinstance(self._values.get(key), dict)

    def has_sections(self, key: str) -> bool:
        value = self._values.get(key)
        return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)

    def is_off(self, key: str) -> bool:
        return self._values.get(key) is False

    def written_keys(self) -> list[str]:
        return list(self._values)

    def as_written(self, key: str) -> str:
        return str(self._values[key])

    def section(self, key: str) -> "Section":
        return Section(self._values.get(key, {}), self._path, self._variables, self._full(key))

    def sections(self, key: str) -> list["Section"]:
        return [
            Section(item, self._path, self._variables, f"{self._full(key)}[{number}]")
            for number, item in enumerate(_as_list(self._values.get(key, [])), 1)
        ]

    def text(self, key: str) -> str:
        if key not in self._values:
            raise self.mistake(key, "this key is required.")
        return self._text(key, self._values[key])

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._text(key, item) for item in _as_list(self._values.get(key, [])))

    def optional_text(self, key: str) -> str | None:
        return self.text(key) if self.has(key) else None

    def texts_or_sections(self, key: str) -> list["str | Section"]:
        return [
            Section(item, self._path, self._variables, self._full(key))
            if isinstance(item, dict)
            else self._text(key, item)
            for item in _as_list(self._values.get(key, []))
        ]

    def filled(self, key: str) -> str:
        """Text in which each ${NAME} is replaced."""
        return self._fill(key, self.text(key))

    def paths(self, key: str) -> tuple[Path, ...]:
        """Files or folders that must exist. A relative one starts at the configuration file's folder."""
        found = []
        for text in self.texts(key):
            written = self._fill(key, text)
            path = self._path.parent.absolute() / Path(written.replace("\\", "/")).expanduser()
            if not path.exists():
                neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
                raise self.mistake(key, f"there is nothing at {path}.{did_you_mean(path.name, neighbours)}")
            found.append(path)
        return tuple(found)

    def number(self, key: str, default: float, most: float) -> float:
        value = self._values.get(key, default)
        if isinstance(value, str) and re.fullmatch(r"\s*\d+(\.\d{1,2})?\s*", value):  # "1.000" is ambiguous
            value = float(value)
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= most:
            raise self.mistake(key, f"expected a number above 0 and at most {most:,.0f}, without quotes.")
        return value

    def whole_number(self, key: str, default: int, most: int) -> int:
        value = self.number(key, default, most)
        if value != math.floor(value):
            raise self.mistake(key, "expected a whole number.")
        return int(value)

    def flag(self, key: str) -> bool:
        flag = _FLAGS.get(str(self._values.get(key, False)).strip().lower())
        if flag is None:
            raise self.mistake(key, "expected true or false.")
        return flag

    def optional_flag(self, key: str) -> bool | None:
        return self.flag(key) if self.has(key) else None

    def flag_or_texts(self, key: str) -> bool | tuple[str, ...]:
        return self.flag(key) if self.as_written(key).strip().lower() in _FLAGS else self.texts(key)

    def share(self, key: str) -> float | None:
        value = self._values.get(key)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
            raise self.mistake(key, "expected a number from 0 to 1, without quotes.")
        return value

    def _text(self, key: str, value: object) -> str:
        if not isinstance(value, str):
            raise self.mistake(key, "expected text in quotes.")
        if not value.strip():
            raise self.mistake(key, "the text is empty.")
        return value.replace("\u00a0", " ").strip()

    def _fill(self, key: str, text: str) -> str:
        def value_of(match: re.Match[str]) -> str:
            name = match[1]
            if not self._variables.get(name, "").strip():
                alike = [known for known in self._variables if known != name and known[:3].upper() == name[:3].upper()]
                raise self.mistake(key, f"the variable {name} is not set.{did_you_mean(name, alike)}")
            value = self._variables[name].strip()
            is_password = re.search(r"://[^/@:]*:$", text[: match.start()]) and text[match.end() :].startswith("@")
            return quote(value, safe="") if is_password else value

        if "${" in _VARIABLE.sub("", text):
            raise self.mistake(key, "a variable is written ${NAME}, with letters, digits and underscores.")
        return _VARIABLE.sub(value_of, text)

    def _full(self, key: str) -> str:
        return ".".join(part for part in (self._key, key) if part)


def _as_list(value: object) -> Sequence[object]:
    return value if isinstance(value, list) else [value]


def _is_part_of_name(values: dict[str, object], own_keys: Sequence[str]) -> bool:
    if not values or any(_is_own(key, value, own_keys) for key, value in values.items()):
        return False
    return all(isinstance(value, dict) for value in values.values())


def _is_own(key: str, value: object, own_keys: Sequence[str]) -> bool:
    """In tables.app.events, `events` is a table's name if it holds what describes a table."""
    is_entry = isinstance(value, dict) and (not value or any(name.lower() in _ENTRY_KEYS for name in value))
    return key.lower() in own_keys and not is_entry
