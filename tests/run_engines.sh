#!/usr/bin/env bash
# Runs the conformance suite and the warehouse tests on the engines that `make test` leaves out:
#
#   mysql       MySQL 8.4 from conda-forge, which needs micromamba; or the server at TEST_MYSQL_URL
#   duckdb      the latest release, where `make test` has the pinned one
#   bigquery    ZetaSQL, the open analyser of BigQuery's SQL
#   hosted      the drivers of Trino, BigQuery and Snowflake, against stand-ins
#   clickhouse  in-process, by chdb
#   spark       a Thrift server with two executors, which needs Java 17
#
# What they need is installed in an environment of its own: about 2.5 GB for all.
#
#   tests/run_engines.sh [pytest arguments]
#   TEST_ENGINES='mysql bigquery' tests/run_engines.sh
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${ENGINES_VENV:-$PWD/.venv-engines}
export TEST_ENGINES=${TEST_ENGINES:-mysql duckdb bigquery hosted clickhouse spark}
python=$venv/bin/python

scratch=$(mktemp -d)
servers=()

stop_servers() {  # ending Spark's driver ends its executors too
    for server in ${servers[@]+"${servers[@]}"}; do kill "$server" 2>/dev/null || true; wait "$server" || true; done
    rm -rf "$scratch"
}
trap stop_servers EXIT
trap 'exit 130' INT TERM

install() {
    local mark=$venv/installed-$1
    shift
    [[ -f $mark && ! pyproject.toml -nt $mark ]] || { "$python" -m pip install --quiet "$@"; touch "$mark"; }
}

free_port() {
    "$python" -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

await_server() {  # name, process, port
    servers+=("$2")
    echo "Starting $1 on 127.0.0.1:$3"
    for _ in $(seq 600); do
        kill -0 "$2" 2>/dev/null || break
        if (exec 3<>"/dev/tcp/127.0.0.1/$3") 2>/dev/null; then return; fi
        sleep 1
    done
    tail -n 30 "$scratch/$1.log" >&2
    echo "$1 did not start." >&2
    exit 1
}

start_mysql() {
    local mysqld=$venv/mysql/bin/mysqld port
    if [[ ! -x $mysqld ]]; then
        command -v micromamba >/dev/null || { echo "MySQL needs micromamba on the PATH, or TEST_MYSQL_URL." >&2; exit 1; }
        micromamba create --quiet --yes --prefix "$venv/mysql" --override-channels --channel conda-forge 'mysql-server=8.4'
    fi
    port=$(free_port)
    local options=(--no-defaults "--user=$(id -un)" "--datadir=$scratch/mysql")
    "$mysqld" "${options[@]}" --initialize-insecure >"$scratch/MySQL.log" 2>&1 || { cat "$scratch/MySQL.log" >&2; exit 1; }
    "$mysqld" "${options[@]}" --bind-address=127.0.0.1 "--port=$port" "--socket=$scratch/mysql.sock" --mysqlx=OFF \
        --skip-log-bin >"$scratch/MySQL.log" 2>&1 &
    await_server MySQL $! "$port"
    export TEST_MYSQL_URL=mysql://root@127.0.0.1:$port/mysql
}

start_spark() {
    command -v java >/dev/null || { echo "Spark needs Java 17 or later on the PATH." >&2; exit 1; }
    port=$(free_port)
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
    ) >"$scratch/Spark.log" 2>&1 &
    await_server Spark $! "$port"
    export TEST_SPARK_URL=hive://tester@127.0.0.1:$port/default
}

[[ -x $python ]] || "${PYTHON:-python3}" -m venv "$venv"
install sqlizer --editable '.[duckdb,mysql]' pytest hypothesis
for engine in $TEST_ENGINES; do
    case $engine in
        mysql) [[ -n ${TEST_MYSQL_URL:-} ]] || start_mysql ;;
        duckdb) install duckdb --upgrade 'duckdb<3' ;;
        bigquery) install bigquery 'zetasql==0.1.5' ;;
        hosted) install hosted --editable '.[bigquery,snowflake,trino]' ;;
        clickhouse) install clickhouse --editable '.[clickhouse]' 'chdb==4.5.1' ;;
        spark) install spark --editable '.[spark]' 'pyspark==4.3.0'; start_spark ;;
    esac
done
if [[ $# -eq 0 ]]; then set -- tests/conformance tests/warehouse; fi
CI=true "$python" -m pytest "$@"
