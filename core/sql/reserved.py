"""Names that some engine reserves. Quoting one needlessly does no harm, so all engines share the list."""

import functools

from sqlalchemy.dialects.mysql.reserved_words import RESERVED_WORDS_MARIADB, RESERVED_WORDS_MYSQL
from sqlalchemy.dialects.postgresql.base import RESERVED_WORDS
from sqlalchemy.dialects.sqlite.base import SQLiteIdentifierPreparer
from sqlglot import Dialect
from sqlglot.tokens import Tokenizer

# Missing from the libraries' lists, or read as a value or a modifier where a column is expected.
_OTHERS = """
    account anti asof at autoincrement connection current_path current_role delete_domain_id final format global
    gscluster increment inf infinity issue manual master_demote_to_replica master_demote_to_slave minus nan nothing
    organization parallel portion positional prewhere regexp rlike sample semi settings sql_buffer_result sql_cache
    sql_no_cache start system_user top try_cast unpack
"""


@functools.cache
def reserved_words() -> frozenset[str]:
    words = {*RESERVED_WORDS, *RESERVED_WORDS_MARIADB, *RESERVED_WORDS_MYSQL, *SQLiteIdentifierPreparer.reserved_words}
    for name in ("bigquery", "duckdb", "trino"):
        words |= Dialect.get_or_raise(name).generator_class.RESERVED_KEYWORDS
    return frozenset(word.lower() for word in (*words, *Tokenizer.KEYWORDS, *_OTHERS.split()))
