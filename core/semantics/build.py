"""From a catalog and a team's settings to the semantic model."""

from core.catalog.catalog import Catalog
from core.config import WarehouseConfig
from core.semantics.concepts import apply_concepts
from core.semantics.customise import customise
from core.semantics.draft import Draft
from core.semantics.infer import infer
from core.semantics.model import SemanticModel


def build_model(catalog: Catalog, config: WarehouseConfig, dialect: str, default_schema: str | None) -> SemanticModel:
    """Stated facts come first, so that inference can build on them."""
    draft = Draft(catalog)
    customise(catalog, config, dialect, default_schema)
    infer(draft)
    apply_concepts(draft)
    return draft.freeze()
