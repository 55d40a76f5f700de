"""BigQuery's SQL, checked and run by ZetaSQL, its open analyser. Tables are written into each query's WITH."""

from contextlib import nullcontext
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from sqlglot import exp
from zetasql.api import CatalogBuilder
from zetasql.core import ZetaSqlLocalService
from zetasql.types import AnalyzerOptions, LanguageOptions, ProductMode, TypeKind, ZetaSQLBuiltinFunctionOptions

from core.warehouse import Result
from core.warehouse.guard import limited_select

TYPES = {"INT": "INT64", "BIGINT": "INT64", "TEXT": "STRING", "DOUBLE": "FLOAT64", "DECIMAL": "NUMERIC"}
TYPES |= {"TIMESTAMP": "DATETIME", "TIMESTAMPTZ": "TIMESTAMP", "BOOLEAN": "BOOL"}


def type_of(declared):
    return TYPES.get(declared.partition("(")[0], declared)


class Analyser:
    engine = dialect = "bigquery"

    def __init__(self):
        language = LanguageOptions.maximum_features()
        language.product_mode = ProductMode.PRODUCT_EXTERNAL
        self._options = AnalyzerOptions(language_options=language, default_timezone="UTC")
        functions = ZetaSQLBuiltinFunctionOptions(language_options=language)
        self._service = ZetaSqlLocalService.get_instance()
        catalog = CatalogBuilder("tests").with_builtin_functions(functions).build()
        self._catalog = self._service.register_catalog(simple_catalog=catalog).registered_id
        self._tables = {}

    def opened(self):
        return nullcontext(self)

    def create_table(self, name, columns, rows=(), primary_key=(), schema=None):
        fields = ", ".join(f"`{column}` {type_of(kind)}" for column, kind in columns.items())
        structs = (f"STRUCT({', '.join(map(_literal, row, columns.values()))})" for row in rows)
        self._tables[name] = f"`{name}` AS (SELECT * FROM UNNEST(ARRAY<STRUCT<{fields}>>[{', '.join(structs)}]))"

    def run(self, sql):
        tables = ", ".join(table for name, table in self._tables.items() if name in sql)
        sql = f"WITH {tables} {limited_select(sql, self.dialect, 10_000, '')}"
        prepared = self._service.prepare_query(sql=sql, options=self._options, registered_catalog_id=self._catalog)
        answer = self._service.evaluate_query(prepared_query_id=prepared.prepared.prepared_query_id)
        self._service.unprepare_query(prepared_query_id=prepared.prepared.prepared_query_id)
        columns = prepared.prepared.columns
        rows = answer.content.table_data.row if answer.content and answer.content.table_data else ()
        kinds = [column.type.type_kind for column in columns]
        return Result(tuple(column.name for column in columns), [tuple(map(_value, row.cell, kinds)) for row in rows])


def _literal(value, declared):
    written = exp.convert(str(value) if isinstance(value, date | Decimal) else value).sql("bigquery")
    return f"CAST({written} AS {type_of(declared)})"


def _value(cell, kind):
    proto = cell.to_proto()
    if (field := proto.WhichOneof("value")) is None:
        return None
    value = getattr(proto, field)
    match kind:
        case TypeKind.TYPE_DATE:
            return date(1970, 1, 1) + timedelta(days=value)
        case TypeKind.TYPE_TIMESTAMP:
            return datetime.fromtimestamp(value.seconds, UTC)
        case TypeKind.TYPE_DATETIME:
            bits = value.bit_field_datetime_seconds
            return datetime(bits >> 26, bits >> 22 & 15, bits >> 17 & 31, bits >> 12 & 31, bits >> 6 & 63, bits & 63)
        case TypeKind.TYPE_NUMERIC | TypeKind.TYPE_BIGNUMERIC:
            places = 9 if kind == TypeKind.TYPE_NUMERIC else 38
            return Decimal(int.from_bytes(value, "little", signed=True)).scaleb(-places)
    return value
