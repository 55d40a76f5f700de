import pytest


def roles(inferred, *columns):
    declared = ", ".join(f"{column} INT REFERENCES users" for column in columns)
    found = inferred(
        {
            "users(id INTEGER PRIMARY KEY, name TEXT)": [(1, "Ann"), (2, "Bo")],
            f"repairs(id INTEGER PRIMARY KEY, {declared})": [(n, *[1 + n % 2] * len(columns)) for n in range(4)],
        }
    )
    return {column: found.relationship(f"repairs.{column}") for column in columns}


@pytest.mark.parametrize(
    ("columns", "default", "plumbing"),
    [
        ("last_modified_by_id created_by_id owner_id", "owner_id", "last_modified_by_id created_by_id"),
        ("reporter_id assignee_id", "assignee_id", ""),
        ("approver_id user_id", "user_id", ""),
        ("updated_by created_by", "created_by", "updated_by"),
        ("write_uid create_uid inspector_id", "inspector_id", "write_uid create_uid"),
        ("editor_id", "editor_id", ""),
    ],
)
def test_the_role_that_goes_without_saying(inferred, columns, default, plumbing):
    found = roles(inferred, *columns.split())
    assert [column for column, each in found.items() if each.is_default] == [default]
    assert [column for column, each in found.items() if each.is_plumbing] == plumbing.split()


def test_a_choice_between_equal_roles_is_uncertain(inferred):
    assert not roles(inferred, "painter_id", "welder_id")["painter_id"].bases["is_default"].certain


def test_a_role_is_named_after_its_column(inferred):
    found = roles(inferred, "repair_owner_id", "approving_user_id")
    assert found["repair_owner_id"].names == ("repair owner", "owner")
    assert found["approving_user_id"].names == ("approving user", "approving")
