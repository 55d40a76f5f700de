"""From the names before a column's own to a path along the joins."""

import re
from collections.abc import Sequence

from core.ir.query import Field, Path, Step
from core.ir.schema import Table
from core.semantics.draft import Draft
from core.semantics.finder import Finder, MistakeError

_LONGEST_PATH = 4
_CHILD_BY_COLUMN = re.compile(r"(.+)\((.+)\)")


class Routes:
    def __init__(self, draft: Draft, finder: Finder) -> None:
        self._draft, self._finder = draft, finder
        self._steps: dict[Table, list[Step]] = {}
        for join in draft.catalog.joins:
            for step in (Step(join, True), Step(join, False)):
                self._steps.setdefault(step.source[0].table, []).append(step)

    def field(self, start: Table, names: Sequence[str]) -> Field:
        path = self.path(start, names[:-1])
        return Field(path, self._finder.column_of(path[-1].table if path else start, names[-1]))

    def path(self, start: Table, names: Sequence[str]) -> Path:
        """The names are one table's, or each is a step: a table, a referring column, a role or "child(column)"."""
        if len(names) > 1 and self._finder.has_table(".".join(names)):
            return self._shortest(start, self._finder.table(".".join(names)))
        path: Path = ()
        for name in names:
            path += self._along(path[-1].table if path else start, name)
        return path

    def steps_from(self, table: Table) -> list[Step]:
        return self._steps.get(table, [])

    def _along(self, start: Table, name: str) -> Path:
        if name.casefold() == start.name.casefold():
            return ()
        try:
            return self._shortest(start, self._finder.table(name))
        except MistakeError:
            steps = [step for step in self.steps_from(start) if self._is_called(step, name)]
            if len(steps) != 1:
                raise
            return (steps[0],)

    def _is_called(self, step: Step, name: str) -> bool:
        referring = step.join.child[0]
        if step.to_parent:
            roles = self._draft.relationship(step.join).names
            return self._finder.is_called(referring, name) or name.lower().replace("_", " ") in roles
        child = _CHILD_BY_COLUMN.fullmatch(name)
        if child is None or not self._finder.has_table(child[1]):
            return False
        return self._finder.table(child[1]) is step.table and self._finder.is_called(referring, child[2])

    def _shortest(self, start: Table, goal: Table) -> Path:
        """The shortest way along the joins, preferring steps to parents. Two equal ways are an error."""
        reached: dict[Table, list[Path]] = {start: [()]}
        edge = dict(reached)
        for _ in range(_LONGEST_PATH):
            if goal in reached:
                break
            further: dict[Table, list[Path]] = {}
            for table, paths in edge.items():
                for step in self.steps_from(table):
                    if step.table not in reached:
                        further.setdefault(step.table, []).extend((*path, step) for path in paths)
            edge = {table: sorted(paths, key=self._cost)[:2] for table, paths in further.items()}
            reached |= edge
        if goal not in reached:
            raise MistakeError(f"no join leads from {start.id} to {goal.id}. Add one under joins.")
        best, *others = reached[goal]
        if others and self._cost(others[0]) == self._cost(best):
            way_out = f" Go through a column, as in {best[0].source[0].name}.name." if best[0].to_parent else ""
            raise MistakeError(
                f"{start.id} joins {goal.id} in more than one way, so its columns are ambiguous.{way_out}"
            )
        return best

    def _cost(self, path: Path) -> tuple[int, ...]:
        roles = [self._draft.relationship(step.join) for step in path]
        return (
            sum(step.fans_out for step in path),
            sum(step.join.source in ("inferred", "pack") for step in path),
            sum(not role.is_default or role.is_plumbing for role in roles),
            sum(step.join.source == "inferred" for step in path),
        )
