"""Questions whose answers a curator vouches for, and the other questions that those answers serve."""

from core.engine.verified.library import Library, Match

__all__ = ["Library", "Match"]
