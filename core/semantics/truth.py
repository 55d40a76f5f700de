"""The condition that a flag holds, however it is stored."""

from core.ir.query import Field, OneOf, Predicate
from core.ir.schema import Kind
from core.semantics.model import Attribute


def is_true(flag: Field, attribute: Attribute) -> Predicate:
    return OneOf(flag, attribute.truth[:1] if attribute.truth else (True if flag.column.kind is Kind.BOOLEAN else 1,))
