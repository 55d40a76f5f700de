"""How one warehouse uses a language model, if there is one."""

from dataclasses import dataclass
from enum import Enum

from core.config.section import Section


class Asking(Enum):
    NEVER = "never"
    WHEN_UNSURE = "unsure"
    ALWAYS = "always"


@dataclass(frozen=True)
class LlmUse:
    ask: Asking | None = None  # None leaves it to the server's settings
    send_labels: bool = True


def read_llm_use(warehouse: Section) -> LlmUse:
    if not warehouse.has_section("llm"):
        return LlmUse(Asking.NEVER if warehouse.optional_flag("llm") is False else None)
    section = warehouse.section("llm").with_keys("ask", "send_labels")
    choices = {each.value: each for each in Asking}
    written = (section.optional_text("ask") or "").lower()
    if written and written not in choices:
        raise section.mistake("ask", f"expected one of {', '.join(choices)}.")
    return LlmUse(choices.get(written), section.optional_flag("send_labels") is not False)
