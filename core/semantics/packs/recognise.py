"""Which packs apply to a warehouse."""

from core.config import WarehouseConfig, did_you_mean
from core.semantics.draft import Draft
from core.semantics.model import Basis, Source
from core.semantics.packs.copies import find_copies, table_endings
from core.semantics.packs.library import Pack, all_packs
from core.semantics.stating import Stating

PACK_DIALECT = "postgres"


def recognise(draft: Draft, config: WarehouseConfig) -> list[Stating]:
    """What a pack says about tables and columns that are not there is passed over."""
    packs = _allowed(draft, config)
    endings = table_endings(draft.catalog) if packs else {}
    statings = []
    for pack in packs:
        copies = find_copies(pack, draft.catalog, endings)
        basis = Basis(Source.PACK, f"the {pack.title} pack")
        statings += [Stating(draft, pack.meanings, basis, copy, PACK_DIALECT, lambda *_: None) for copy in copies]
        if copies:
            draft.packs.append(pack.name)
    return statings


def _allowed(draft: Draft, config: WarehouseConfig) -> list[Pack]:
    if not config.packs:
        return []
    known = all_packs()
    names = list(known) if config.packs is True else list(dict.fromkeys(name.lower() for name in config.packs))
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" The packs are {', '.join(known)}."
            draft.catalog.mistakes.append(f"{config.where('packs')}: no pack is named {name!r}.{hint}")
    return [known[name] for name in names if name in known]
