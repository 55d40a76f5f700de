"""From a catalog and a team's settings to the semantic model."""

from core.catalog.catalog import Catalog
from core.config import WarehouseConfig
from core.semantics.concepts import apply_concepts
from core.semantics.customise import have_last_word, take_away, team_settings
from core.semantics.dbt import add_dbt_to_catalog, dbt_meanings
from core.semantics.definitions import state_definitions
from core.semantics.draft import Draft
from core.semantics.finder import Finder
from core.semantics.infer import infer
from core.semantics.model import SemanticModel
from core.semantics.packs.recognise import recognise
from core.semantics.stated_facts import state_facts
from core.semantics.stated_joins import drop_joins, state_joins


def build_model(catalog: Catalog, config: WarehouseConfig, dialect: str, default_schema: str | None) -> SemanticModel:
    """Stated facts come first, so that inference can build on them."""
    draft = Draft(catalog)
    team = team_settings(draft, config, Finder(catalog, default_schema), dialect)
    packs = recognise(draft, config)
    project = add_dbt_to_catalog(draft, config, dialect, default_schema)
    for source in (team, *packs):
        state_joins(source)
    drop_joins(team)
    dbt = [dbt_meanings(draft, project, team.finder)] if project else []
    for state in (state_facts, state_definitions):
        for source in (*packs, *dbt, team):
            state(source)
    infer(draft)
    apply_concepts(draft)
    for pack in packs:
        take_away(pack)
    have_last_word(team)
    return draft.freeze()
