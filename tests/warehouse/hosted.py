"""Stand-ins for hosted warehouses: an information schema in SQLite, and Trino's HTTP protocol in front of it."""

import json
import sqlite3
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from core.warehouse import Result


class Metastore:
    """Lists 100 tables in `sales`. A statement that describes `table_13` fails, as with a broken view."""

    def __init__(self):
        self.statements = []
        self.shown = {}  # the results of SHOW statements
        self._database = sqlite3.connect(":memory:", check_same_thread=False)
        self._database.executescript("""
            ATTACH ':memory:' AS information_schema;
            CREATE TABLE information_schema.schemata AS SELECT 'sales' AS schema_name;
            CREATE TABLE information_schema.tables AS
              WITH RECURSIVE n (n) AS (SELECT 0 UNION SELECT n + 1 FROM n LIMIT 100)
              SELECT 'sales' AS table_schema, 'table_' || n AS table_name, 'BASE TABLE' AS table_type,
                NULL AS comment, n AS row_count FROM n;
            CREATE TABLE information_schema.columns AS
              SELECT table_schema, table_name, column1 AS column_name, column2 AS data_type, 'YES' AS is_nullable,
                NULL AS comment, column3 AS ordinal_position
              FROM information_schema.tables, (VALUES ('id', 'uuid', 1), ('Label', 'varchar(9)', 2));
        """)

    def fetch(self, _session, sql):
        self.statements.append(sql)
        if sql in self.shown or sql.startswith(("SET ", "SHOW ")):
            return self.shown.get(sql, Result((), []))
        if "'table_13'" in sql:
            raise sqlite3.DataError("the view is stale")
        cursor = self._database.execute(sql.replace("CURRENT_SCHEMA", "'sales'"))
        return Result(tuple(column[0] for column in cursor.description), cursor.fetchall())


class TrinoHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.headers.append(self.headers)
        sql = self.rfile.read(int(self.headers["Content-Length"])).decode()
        reply = {"id": "1", "infoUri": "", "stats": {"state": "FINISHED"}}
        try:
            result = self.server.metastore.fetch(None, sql)
            text = {
                "type": "varchar",
                "typeSignature": {"rawType": "varchar", "arguments": [{"kind": "LONG", "value": 99}]},
            }
            reply |= {"columns": [{"name": name} | text for name in result.columns or ["result"]], "data": result.rows}
        except sqlite3.Error as error:
            reply["error"] = {"message": str(error), "errorName": "INVALID_VIEW", "errorType": "USER_ERROR"}
        body = json.dumps(reply).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def trino_over_tls(certificate, key):
    server = HTTPServer(("127.0.0.1", 0), TrinoHandler)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.metastore, server.headers = Metastore(), []
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server
