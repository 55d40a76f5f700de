"""`connect` and `Sqlizer`, under the module name that programs may already import."""

from core.engine.api import Sqlizer, connect

__all__ = ["Sqlizer", "connect"]
