"""Text across Slack's boundary: its markup removed on the way in, and made inert on the way out."""

import re
import unicodedata

from bot.formatting import printable
from core.answer import MAX_QUESTION_LENGTH

# Markup can make a question several times longer; beyond this it is too long whatever it holds.
_LONGEST_RAW = 8 * MAX_QUESTION_LENGTH

_CODE_SPAN, _MENTION = "\x00", "\x01"  # hold a place while styles are removed

_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a\u201b", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u201f", '"')
    | dict.fromkeys("\u200b\u2060\ufeff\u00ad\u200e\u200f", "")
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_BRACKETS = re.compile(r"<([@#!][^\s<>|]+|[A-Za-z][\w+.-]*:[^\s<>|]+)(?:\|([^<>]*))?>")
_CODE = re.compile(r"```(.+?)```|`([^`\n]+)`", re.DOTALL)
_STYLE = re.compile(r"(?<![^\W_])(?<!\w_)([*~]|(?<!\w)_)(?![\s)])([^\n]{1,1000}?)(?<![\s(])\1(?![^\W_])")
_FLAG_NAME = re.compile("(?:flag-|(?=cn|de|es|fr|gb|it|jp|kr|ru|uk|us))([a-z]{2})")  # Slack has short names for these
_EMOJI = re.compile(r"""(?<![\w:'"])(?::(?:[a-z][a-z0-9_+-]*|[+-]1|100):)+(?![\w'"])""")
_LINE_MARKER = re.compile(r"^[ \t]*(?:>{1,3}(?= +[^\d\s$€£])|•) *", re.MULTILINE)
_LIVE_WORDS = re.compile(r"(?<=[@#])(?=\w)|(?<=:)(?=//)|(?<=\bwww)(?=\.)", re.IGNORECASE)


def clean_question(text: str, bot_user_id: str) -> str:
    """What the person typed, without Slack's encodings and without the mention of the bot."""
    if len(text) > _LONGEST_RAW:
        return _CONTROLS.sub(" ", text[: MAX_QUESTION_LENGTH + 1])
    text = _CONTROLS.sub("", text.translate(_CHARACTERS))
    text = _BRACKETS.sub(lambda match: _resolve(match[1], match[2], bot_user_id), text)
    text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
    text = _remove_formatting(_LINE_MARKER.sub("", text)).replace(_MENTION, " ")
    return " ".join(text.split()).lstrip(":, ")[: MAX_QUESTION_LENGTH + 1]


def inert(text: str) -> str:
    """For a message's top-level text, the one place where Slack reads markup: cannot ping, link or end a code block."""
    text = _LIVE_WORDS.sub("\u2060", printable(text)).replace("`", "ˋ")
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def inert_within(text: str, length: int) -> str:
    """Inert, and clipped without cutting through an entity."""
    escaped = inert(text[:length])
    if len(escaped) <= length and len(text) <= length:
        return escaped
    return re.sub(r"&\w*$", "", escaped[: length - 1]) + "…"


def _resolve(target: str, label: str | None, bot_user_id: str) -> str:
    if target == f"@{bot_user_id}" or target in ("!here", "!channel", "!everyone"):
        return _MENTION
    # Other mentions stay, so that the answer can say that they were not understood.
    return label or target.removeprefix("mailto:").removeprefix("tel:")


def _flags_only(emoji: re.Match[str]) -> str:
    """A flag names a country. Other emoji say nothing about the data."""
    codes = (flag[1] for name in emoji[0].split(":") if (flag := _FLAG_NAME.fullmatch(name)))
    flags = (
        "".join(unicodedata.lookup(f"REGIONAL INDICATOR SYMBOL LETTER {c}") for c in code.replace("uk", "gb"))
        for code in codes
    )
    return f" {' '.join(flags)} ".replace("  ", " ")


def _remove_formatting(text: str) -> str:
    """Code keeps its contents as typed, so it is set aside while the styles around it go."""
    code: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        code.append(match[1] or match[2])
        return _CODE_SPAN

    text = _EMOJI.sub(_flags_only, _CODE.sub(set_aside, text))
    for _ in range(3):  # bold, italic and strike nest
        text = _STYLE.sub(r"\2", text)
    kept = iter(code)
    return re.sub(_CODE_SPAN, lambda _: next(kept), text)
