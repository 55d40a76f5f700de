"""A team's settings: sqlizer.toml and dbt's files."""

from core.config.dbt import DbtModel, DbtProject, DbtRelationship, read_dbt
from core.config.llm import Asking, LlmUse
from core.config.loader import load_config
from core.config.meanings import (
    CalendarConfig,
    ColumnConfig,
    FilterConfig,
    JoinConfig,
    MeasureConfig,
    RuleConfig,
    TableConfig,
)
from core.config.model import Access, Config, IndexBudget, VerifiedConfig, WarehouseConfig
from core.config.suggest import did_you_mean
from core.config.text import read_text

__all__ = [
    "Access",
    "Asking",
    "CalendarConfig",
    "ColumnConfig",
    "Config",
    "DbtModel",
    "DbtProject",
    "DbtRelationship",
    "FilterConfig",
    "IndexBudget",
    "JoinConfig",
    "LlmUse",
    "MeasureConfig",
    "RuleConfig",
    "TableConfig",
    "VerifiedConfig",
    "WarehouseConfig",
    "did_you_mean",
    "load_config",
    "read_dbt",
    "read_text",
]
