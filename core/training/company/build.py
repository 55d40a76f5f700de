"""Build the company warehouses and question files: `python -m core.training.company.build OUT [NAME...]`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from core.training.practice import build as practice
from core.training.practice.schema import SourceError

SETS = Path(__file__).parent / "sets"
UNREAD = Path(__file__).parent / "unread"


def build(output: Path, names: Sequence[str] = (), *, unread: bool = False) -> dict[str, int]:
    """Write the named warehouses, or all, under `output`, and return the number of questions on each."""
    if unread:
        return practice.build(output, UNREAD, "unread", names)
    return practice.build(output, SETS, "company", names)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the warehouses to build (default: all)")
    parser.add_argument("--unread", action="store_true", help="build the warehouses that are kept for totals only")
    options = parser.parse_intermixed_args()
    try:
        counts = build(options.output, options.names, unread=options.unread)
    except (SourceError, OSError) as error:
        sys.exit(str(error))
    for name, count in counts.items():
        sys.stdout.write(f"{name}: {count} questions\n")


if __name__ == "__main__":
    main()
