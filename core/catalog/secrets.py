"""Recognise, by name, columns that hold passwords, tokens or keys."""

import re

from core.catalog.naming import name_words
from core.warehouse import ColumnInfo

_SECRET = re.compile(
    r"password|passwd|passphrase|passcode|\b(pwd|pswd|pw|salt|t?otp|cvv|cvc|jwt|credential)\b|^(user )?pass( hash)?$"
    r"|(secret|token)\b"
    r"|\b(api|private|access|secret|auth|encryption|signing|ssh|license|licence|master|recovery) ?key\b"
    r"|\b(recovery|backup|verification|security|auth|reset|pin) code\b|^(card |user )?pin( hash)?$"
)
# A number is a secret only if it is a short code: the others count tokens or weigh salt.
_SECRET_NUMBER = re.compile(r"\b(password|passwd|passcode|pwd|otp|cvv|cvc|pin|code)$")
# These end the names of facts about a secret: token_type, password_changed_at.
_FACTS = frozenset("type name symbol count at on date time expiry length status scope id enabled required".split())


def looks_secret(column: ColumnInfo) -> bool:
    words = name_words(column.name)
    name = " ".join(words)
    if not _SECRET.search(name) or words[-1] in _FACTS or words[0] in ("is", "has"):
        return False
    if column.family in ("integer", "decimal", "float"):
        return bool(_SECRET_NUMBER.search(name))
    return column.family not in ("boolean", "date", "timestamp", "timestamptz", "time")
