"""Text files as people really save them."""

import codecs
import re
from pathlib import Path

from core.errors import ConfigError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED = (
    ("^```", "Remove the ``` lines around the text."),
    ("[“”‘’„]", "It has curly quotes: use straight ones."),
    ("[\u00a0\u200b\u202f\ufeff\u3000]", "It has a non-breaking or invisible space: use a plain one."),
)


def read_text(path: Path | str) -> str:
    """A UTF-8, UTF-16 or UTF-32 file, with no byte-order mark and with "\\n" line ends."""
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise ConfigError(f"{path}: no such file.") from None
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}.") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # A legacy code page cannot be told from another, so it is never guessed.
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ConfigError(f"{path}: line {line} is not valid {encoding.upper()}. Save the file as UTF-8.") from None
    if "\0" in text:
        raise ConfigError(f"{path}: this is not a text file. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def typing_hint(line: str) -> str:
    """A sentence, with a leading space, about what a web page or a word processor left in a line that failed."""
    return next((f" {hint}" for pattern, hint in _PASTED if re.search(pattern, line)), "")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, mostly Latin UTF-16 shows itself by a zero in every other byte.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
