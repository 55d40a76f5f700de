"""Questions about the data itself, answered from the semantic model."""

from core.engine.about.guide import NO_DEFINITION, Guide
from core.engine.about.requests import request_in

__all__ = ["NO_DEFINITION", "Guide", "request_in"]
