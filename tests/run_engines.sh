#!/usr/bin/env bash
# Runs the conformance suite and the warehouse tests on ClickHouse (in-process, by chdb) and on a Spark SQL
# Thrift server with two executors. Installs both in their own environment: about 1.5 GB. Spark needs Java 17.
#
#   tests/run_engines.sh [pytest arguments]
#   TEST_ENGINES=clickhouse tests/run_engines.sh
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${ENGINES_VENV:-$PWD/.venv-engines}
export TEST_ENGINES=${TEST_ENGINES:-clickhouse spark}
python=$venv/bin/python

if [[ ! -f $venv/installed || pyproject.toml -nt $venv/installed ]]; then
    "${PYTHON:-python3}" -m venv "$venv"
    "$python" -m pip install --quiet --editable '.[clickhouse,spark]' pytest hypothesis 'chdb==4.5.1' 'pyspark==4.3.0'
    touch "$venv/installed"
fi

start_spark() {
    command -v java >/dev/null || { echo "Spark needs Java 17 or later on the PATH." >&2; exit 1; }
    scratch=$(mktemp -d)
    port=$("$python" -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    spark_home=$("$python" -c 'import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])')
    (
        cd "$scratch"  # the metastore and the data land here
        export SPARK_HOME=$spark_home SPARK_SCALA_VERSION=2.13 SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=localhost
        export SPARK_LOCAL_DIRS=$scratch
        exec "$spark_home/bin/spark-submit" --master 'local-cluster[2,1,1024]' \
            --class org.apache.spark.sql.hive.thriftserver.HiveThriftServer2 \
            --conf spark.driver.host=127.0.0.1 --conf spark.ui.enabled=false --conf spark.master.rest.enabled=false \
            --conf spark.sql.shuffle.partitions=2 --conf spark.sql.thriftServer.interruptOnCancel=true \
            spark-internal \
            --hiveconf hive.server2.thrift.bind.host=127.0.0.1 --hiveconf "hive.server2.thrift.port=$port"
    ) >"$scratch/spark.log" 2>&1 &
    spark=$!
    trap 'kill "$spark" 2>/dev/null || true; wait "$spark" || true; rm -rf "$scratch"' EXIT  # ends the executors too
    trap 'exit 130' INT TERM

    echo "Starting Spark on 127.0.0.1:$port"
    for _ in $(seq 600); do
        kill -0 "$spark" 2>/dev/null || break
        if (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; then
            export TEST_SPARK_URL=hive://tester@127.0.0.1:$port/default
            return
        fi
        sleep 1
    done
    tail -n 30 "$scratch/spark.log" >&2
    echo "Spark did not start." >&2
    exit 1
}

if [[ $TEST_ENGINES == *spark* ]]; then start_spark; fi
if [[ $# -eq 0 ]]; then set -- tests/conformance tests/warehouse; fi
CI=true "$python" -m pytest "$@"
