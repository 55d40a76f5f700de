"""What a dbt project says: descriptions, keys, relationships, snapshots, semantic models and metrics."""

from core.semantics.dbt.meanings import dbt_meanings
from core.semantics.dbt.tables import add_dbt_to_catalog

__all__ = ["add_dbt_to_catalog", "dbt_meanings"]
