"""Questions about the data itself, answered from the semantic model."""

from core.engine.about.guide import Guide
from core.engine.about.requests import Kind, request_in

__all__ = ["Guide", "Kind", "request_in"]
