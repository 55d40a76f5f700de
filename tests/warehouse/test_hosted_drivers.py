"""The real drivers of Trino, BigQuery and Snowflake, under `make test-engines`. Only a stand-in is ever reached."""

import json
import subprocess
from urllib.parse import urlsplit

import pytest
from sqlalchemy import event

from core.errors import WarehouseUnavailableError
from tests.engines import CHOSEN
from tests.warehouse.hosted import trino_over_tls

if "hosted" not in CHOSEN:
    pytest.skip("needs the hosted warehouses' drivers", allow_module_level=True)


def test_trino_logs_in_over_tls_on_any_port(connect, tmp_path, monkeypatch):
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):  # in the driver, these win over `verify`
        monkeypatch.delenv(name, raising=False)
    certificate, key = tmp_path / "ca.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=trino -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    with trino_over_tls(certificate, key) as server:
        url = f"trino://ann:s3cret@127.0.0.1:{server.server_port}/lake/sales"
        warehouse = connect(f"{url}?verify={certificate}")
        tables = warehouse.reflect()
        with pytest.raises(WarehouseUnavailableError, match="certificate verify failed"):
            connect(url).check()
        server.shutdown()
    assert (len(tables), tables[0].columns[0].family) == (99, "uuid")
    assert warehouse.broken_tables == {"table_13": "the view is stale"}
    assert {(sent["X-Trino-Time-Zone"], sent["Authorization"][:5]) for sent in server.headers} == {("UTC", "Basic")}


class BigQueryApi:
    """Stands where the client's HTTP session would. `guarded` has a row policy, and `stale` cannot be described."""

    is_mtls = False

    def __init__(self):
        self.jobs = []

    def request(self, method, url, data=None, **_):
        from requests import Request, Response

        response = Response()
        response.request = Request(method, url).prepare()
        response.status_code, body = self._answer(urlsplit(url).path.removeprefix("/bigquery/v2/projects/"), data)
        response._content = json.dumps(body).encode()
        return response

    def close(self):
        pass

    def _answer(self, path, data):
        def table(name):
            return {"tableReference": {"projectId": "data", "datasetId": "shop", "tableId": name}, "type": "TABLE"}

        schema = {"schema": {"fields": [{"name": "region", "type": "STRING"}]}}
        if path == "payer/jobs":
            self.jobs.append(json.loads(data))
        if path.startswith("payer/"):
            done = {"status": {"state": "DONE"}, "jobComplete": True, "totalRows": "1"}
            return 200, self.jobs[-1] | done | schema | {"rows": [{"f": [{"v": "north"}]}]}
        return {
            "data/datasets": (200, {"datasets": [{"datasetReference": {"projectId": "data", "datasetId": "shop"}}]}),
            "data/datasets/shop/tables": (200, {"tables": [table("guarded"), table("stale")]}),
            "data/datasets/shop/tables/guarded": (200, table("guarded") | schema),
            "data/datasets/shop/tables/guarded/data": (403, {"error": {"message": "Access Denied: row access"}}),
            "data/datasets/shop/tables/stale": (400, {"error": {"message": "the source is gone"}}),
        }[path]


def test_bigquery_bills_another_project_and_reads_under_a_row_policy(connect, monkeypatch):
    from google.auth.credentials import AnonymousCredentials
    from google.cloud.bigquery import Client

    api = BigQueryApi()

    def client(project_id, **_):
        return Client(project_id, AnonymousCredentials(), _http=api)

    monkeypatch.setattr("sqlalchemy_bigquery._helpers.create_bigquery_client", client)
    warehouse = connect("bigquery://data/shop?billing_project=payer")
    (guarded,) = warehouse.reflect()
    assert list(warehouse.broken_tables) == ["stale"]
    assert warehouse.sample(guarded, ["region"], 10).rows == [("north",)]
    warehouse.run("SELECT region FROM guarded", max_bytes_billed=123)
    query = api.jobs[-1]["configuration"]["query"]
    assert query["maximumBytesBilled"] == "123"
    assert query["defaultDataset"] == {"projectId": "data", "datasetId": "shop"}


def test_snowflake_s_driver_is_handed_the_key_pair(connect, tmp_path):
    (key := tmp_path / "key.p8").touch()
    warehouse, handed = connect(f"snowflake://bot:phrase@acme/shop/public?private_key_file={key}&role=reader"), {}

    @event.listens_for(warehouse._engine, "do_connect")
    def stop_before_connecting(_dialect, _record, _arguments, keywords):
        handed.update(keywords)
        raise OSError("not connecting")

    with pytest.raises(WarehouseUnavailableError, match="not connecting"):
        warehouse.check()
    wanted = {"private_key_file": str(key), "private_key_file_pwd": "phrase", "authenticator": "SNOWFLAKE_JWT"}
    assert wanted.items() <= handed.items() and handed["role"] == "reader" and "password" not in handed
