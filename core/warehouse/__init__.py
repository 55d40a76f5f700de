"""Read-only connections to a warehouse."""

from core.warehouse.result import Result, json_value
from core.warehouse.structure import ColumnInfo, ForeignKeyInfo, TableInfo
from core.warehouse.urls import normalise_url
from core.warehouse.warehouse import Warehouse

__all__ = ["ColumnInfo", "ForeignKeyInfo", "Result", "TableInfo", "Warehouse", "json_value", "normalise_url"]
