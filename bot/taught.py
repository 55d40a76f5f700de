"""What the store holds as taught, in the forms that the engine takes."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from bot.store.teachings import Kind, State, Teaching
from core import Sqlizer
from core.config import VerifiedConfig
from core.engine.definitions import Definition


def day_of(moment: float) -> str:
    when = datetime.fromtimestamp(moment, UTC)
    return f"{when.day} {when:%B %Y}"


def content_of(verified: VerifiedConfig) -> dict[str, Any]:
    return asdict(verified) | {"asked_at": verified.asked_at.isoformat()}


def as_verified(teaching: Teaching) -> VerifiedConfig:
    return VerifiedConfig(**{**teaching.content, "asked_at": datetime.fromisoformat(teaching.content["asked_at"])})


def as_definition(teaching: Teaching) -> Definition:
    approvals = [each for each in teaching.history if each.state == State.ACTIVE]
    approved = "".join(
        f", and approved by {each.user_name or 'a curator'} on {day_of(each.at)}" for each in approvals[-1:]
    )
    return Definition(**{**teaching.content, "description": f"Proposed by {teaching.user_name}{approved}."})


def definitions_in(teachings: Iterable[Teaching]) -> list[Definition]:
    return [as_definition(each) for each in teachings if each.kind is Kind.DEFINITION]


def verified_in(teachings: Iterable[Teaching]) -> list[VerifiedConfig]:
    return [as_verified(each) for each in teachings if each.kind is Kind.VERIFIED]


def teach(sqlizer: Sqlizer, teachings: Sequence[Teaching]) -> None:
    sqlizer.teach(definitions_in(teachings), verified_in(teachings))


def summary(teaching: Teaching) -> str:
    content = teaching.content
    if teaching.kind is Kind.DEFINITION:
        return f"“{content['name']}” means {content['meaning']}"
    return f"the verified answer to “{content['question']}”" if teaching.kind is Kind.VERIFIED else teaching.subject
