"""A team's settings: sqlizer.toml and dbt's files."""

from core.config.dbt import DbtModel, DbtProject, DbtRelationship, read_dbt
from core.config.loader import load_config
from core.config.model import (
    Access,
    Config,
    FilterConfig,
    IndexBudget,
    JoinConfig,
    MeasureConfig,
    TableConfig,
    WarehouseConfig,
)
from core.config.suggest import did_you_mean
from core.config.text import read_text

__all__ = [
    "Access",
    "Config",
    "DbtModel",
    "DbtProject",
    "DbtRelationship",
    "FilterConfig",
    "IndexBudget",
    "JoinConfig",
    "MeasureConfig",
    "TableConfig",
    "WarehouseConfig",
    "did_you_mean",
    "load_config",
    "read_dbt",
    "read_text",
]
