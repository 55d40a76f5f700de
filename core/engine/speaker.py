"""Parts of a query in the semantic model's words, kept short: a period does not name its date."""

from __future__ import annotations

from dataclasses import dataclass

from core.engine.glossary import attribute_name, entity_name
from core.ir.query import Aggregate, Bucket, DateParts, Expression, Field, Path, Predicate, Query, Rows
from core.ir.schema import Kind, Table
from core.semantics.model import EntityKind, SemanticModel
from core.sql.english.names import owned, plural, role
from core.sql.english.outline import speaker_for
from core.sql.english.phrases import Speaker, bucket_name
from core.sql.explain import describe


@dataclass(frozen=True, kw_only=True)
class ModelSpeaker(Speaker):
    model: SemanticModel

    @classmethod
    def of(cls, query: Query, model: SemanticModel, about: Path | None = ()) -> ModelSpeaker:
        return cls(query.table, speaker_for(query, describe).joined, describe, about, model=model)

    def name(self, part: Expression | DateParts) -> str:
        match part:
            case Field() if part.column in self.model.attributes:
                return self._field(part)
            case Bucket():
                return bucket_name(part)
            case Aggregate("count", Rows(path), where=None, over=None) if self._end(path) in self.model.entities:
                return f"number of {plural(self.row(path))}"
        return super().name(part)

    def row(self, path: Path) -> str:
        """The last role on the way stands for it: "assignee", "owner’s team"."""
        name = entity_name(self.model, self._end(path))
        for step in reversed(path):
            if step.to_parent and (part := role(step)) and part not in self.model.entities[step.table].names:
                return part if step is path[-1] else owned(part, name)
        return name

    def _end(self, path: Path) -> Table:
        return path[-1].table if path else self.table

    def _field(self, field: Field) -> str:
        path, entity = field.path, self.model.entities[field.column.table]
        name = attribute_name(self.model, field.column)
        name = name.removesuffix(" key") if field.column.kind is Kind.TIME else name
        if path and entity.kind is EntityKind.CALENDAR and path[-1].source[0] in self.model.attributes:
            day = self._field(Field(path[:-1], path[-1].source[0])).removesuffix(" key").removesuffix(" ID")
            return day if field.column.kind is Kind.TIME else owned(day, name)
        if path == self.about and name != "date":
            return name
        return self.row(path) if entity.label == (field.column,) else owned(self.row(path), name)


def in_words(model: SemanticModel, table: Table, part: Expression) -> str:
    return ModelSpeaker.of(Query(table, (part,)), model).name(part)


def condition_in_words(model: SemanticModel, table: Table, predicate: Predicate) -> str:
    return ModelSpeaker.of(Query(table, ()), model).condition(predicate)
