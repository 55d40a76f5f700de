"""The buttons and forms of teaching. A button's value is an id in the store."""

from enum import StrEnum

PREFIX = "teach_"


class Action(StrEnum):
    ASPECT = "teach_aspect"  # followed by a number
    REMARK = "teach_remark"
    VERIFY = "teach_verify"
    SQL = "teach_sql"
    DEFINE = "teach_define"
    DISMISS = "teach_dismiss"
    APPROVE = "teach_approve"
    REJECT = "teach_reject"
    UNDO = "teach_undo"


def action_of(action_id: str) -> Action | None:
    return next((each for each in Action if action_id.startswith(each)), None)
