"""Work out what tables and columns mean from their names, types and profiles. One detector a file."""

from collections.abc import Callable

from core.semantics.draft import Draft

DETECTORS: tuple[Callable[[Draft], None], ...] = ()


def infer(draft: Draft) -> None:
    for detect in DETECTORS:
        detect(draft)
