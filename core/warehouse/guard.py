"""Lets one SELECT through, with a row limit that the server applies."""

import re
from itertools import pairwise

from sqlglot import Dialect, exp
from sqlglot.errors import SqlglotError
from sqlglot.tokenizer_core import Token, TokenType

from core.errors import NotASelectError

MAX_SQL_CHARACTERS = 1_000_000

_NOT_READING = (exp.DML, exp.DDL, exp.Drop, exp.Command, exp.Into, exp.Lock, exp.Hint, exp.NextValueFor)
# MySQL and MariaDB run what is inside /*! ... */ and /*M! ... */.
_EXECUTABLE_COMMENT = re.compile(r"M?!")


def limited_select(sql: str, dialect: str, limit: int, forbidden_functions: str = "") -> str:
    """The same text, returning at most `limit` rows. Anything but one reading SELECT is refused."""
    query, tokens = _parse_one_query(sql, dialect)
    for node in query.walk():
        if isinstance(node, _NOT_READING):
            raise NotASelectError(f"Only a SELECT that reads may run, and this one holds {node.key.upper()}.")
        if isinstance(node, exp.Query) and (node.args.get("settings") or node.args.get("format")):
            raise NotASelectError("Only a SELECT without SETTINGS or FORMAT may run.")
    for token, following in pairwise(tokens):
        is_call = following.token_type is TokenType.L_PAREN
        if is_call and forbidden_functions and re.fullmatch(forbidden_functions, token.text, re.IGNORECASE):
            raise NotASelectError(f"Only a SELECT that reads tables may run, and this one calls {token.text}.")
    return _with_limit(sql[: tokens[-1].end + 1], query, dialect, limit)


def _parse_one_query(sql: str, dialect: str) -> tuple[exp.Query, list[Token]]:
    if len(sql) > MAX_SQL_CHARACTERS:
        raise NotASelectError(f"The SQL is longer than {MAX_SQL_CHARACTERS:,} characters.")
    if "\0" in sql:
        raise NotASelectError("The SQL holds a NUL character.")
    reader = Dialect.get_or_raise(dialect)
    try:
        tokens = reader.tokenize(sql)
        if dialect == "mysql" and any(_EXECUTABLE_COMMENT.match(text) for token in tokens for text in token.comments):
            raise NotASelectError("Only a SELECT without executable comments may run.")
        while tokens and tokens[-1].token_type is TokenType.SEMICOLON:
            tokens.pop()
        if any(token.token_type is TokenType.SEMICOLON for token in tokens):
            raise NotASelectError("Only one SELECT may run, and this is several statements.")
        if not tokens or tokens[0].token_type not in (TokenType.SELECT, TokenType.WITH, TokenType.L_PAREN):
            raise NotASelectError("Only a SELECT may run.")
        query = reader.parser().parse(tokens, sql)[0]
    except (SqlglotError, RecursionError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise NotASelectError(f"Only a SELECT may run, and this cannot be read as one: {cause}") from None
    if not isinstance(query, exp.Query):
        raise NotASelectError("Only a SELECT may run.")
    return query, tokens


def _with_limit(sql: str, query: exp.Query, dialect: str, limit: int) -> str:
    """Edits the text rather than regenerating it, so what runs is what the asker is shown."""
    wrapped = f"SELECT * FROM (\n{sql}\n) AS limited LIMIT {limit}"
    if isinstance(query, exp.Subquery) or (dialect == "clickhouse" and isinstance(query, exp.SetOperation)):
        return wrapped  # on ClickHouse, a LIMIT after a union binds to its last branch
    own = query.args.get("limit")
    if own is None:
        return wrapped if query.args.get("offset") else f"{sql} LIMIT {limit}"
    count = own.args.get("expression")
    is_plain = not own.args.get("expressions") and not own.args.get("limit_options")
    if not (is_plain and isinstance(count, exp.Literal) and count.is_int and "start" in count.meta):
        return wrapped
    return f"{sql[: count.meta['start']]}{min(int(count.name), limit)}{sql[count.meta['end'] + 1 :]}"
