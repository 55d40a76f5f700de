"""From SQL that cannot be trusted to a checked statement, and from that to a query tree."""

from core.sql.lift.errors import NotLiftableError, RefusedSqlError
from core.sql.lift.guard import Checked, guard
from core.sql.lift.select import Lifted, lift

__all__ = ["Checked", "Lifted", "NotLiftableError", "RefusedSqlError", "guard", "lift"]
