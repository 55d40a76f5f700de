"""Keep a catalog on disk, readable by its owner alone, since it holds values from the warehouse.

The file is one line with a version and a checksum, then JSON. It is only ever derived from the
warehouse, so any other version is rebuilt rather than migrated.
"""

import functools
import hashlib
import json
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from core.catalog.snapshot import Snapshot
from core.config import WarehouseConfig

VERSION = 1

_UNUSED_SECONDS = 30 * 86_400


def cache_path(folder: Path, config: WarehouseConfig, local_file: Path | None) -> Path:
    """One file for each address, account and choice of what to read."""
    place = str(local_file.resolve()) if local_file else config.url
    budget = config.index.sample_rows, config.index.values_per_column, config.index.seconds
    identity = repr((place, config.schemas, config.include, config.hide, config.show, budget))
    return folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.catalog"


def load(path: Path) -> Snapshot | None:
    """None if the file is absent, damaged, or written by other code."""
    try:
        with path.open("rb") as file:
            header, body = file.readline(), file.read()
        return Snapshot(**json.loads(body)) if header == _header(body) else None
    except (OSError, ValueError, TypeError):
        return None


def save(path: Path, snapshot: Snapshot) -> None:
    body = json.dumps(vars(snapshot), separators=(",", ":")).encode()
    write_privately(path, _header(body), body)
    _remove_unused(path)


def write_privately(path: Path, *parts: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    for folder in reversed((path.parent, *path.parent.parents)):
        if not folder.exists():
            folder.mkdir(mode=0o700, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".catalog")  # with mode 600
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.writelines(parts)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _remove_unused(newest: Path) -> None:
    """A changed password or setting leaves a file behind, and so does a crash."""
    now = newest.stat().st_mtime
    for path in newest.parent.glob("*.catalog"):
        with suppress(OSError):
            if now - path.stat().st_mtime > _UNUSED_SECONDS:
                path.unlink()


def _header(body: bytes) -> bytes:
    return f"sqlizer-catalog {VERSION} {_code_digest()} {hashlib.sha256(body).hexdigest()}\n".encode()


@functools.cache
def _code_digest() -> str:
    """An upgrade that profiles differently must not meet an old profile."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
