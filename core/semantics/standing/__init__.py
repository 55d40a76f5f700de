"""What holds for every query without being said: which rows count, and what unit a stored number is in."""

from core.semantics.standing.asked import lifting_places
from core.semantics.standing.settle import Settled, settle

__all__ = ["Settled", "lifting_places", "settle"]
