"""`make test-install`: install sqlizer outside the checkout, from a wheel and from a git URL, and use it offline.

The wheel is built from the working tree; the git URL holds what is committed.
"""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import venv
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Loaded into the command's Python. It exits at once, so that no library can hide a failed download.
NO_NETWORK = """
import os, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        os.write(2, f"network use: {event} {arguments}\\n".encode())
        os._exit(3)

sys.addaudithook(refuse)
"""


def pip(environment, *arguments):
    command = [environment / "bin/python", "-m", "pip", "-qq", "--disable-pip-version-check", *arguments]
    subprocess.run(command, check=True, cwd=environment)


def check(environment, folder):
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(NO_NETWORK)
    with closing(sqlite3.connect(folder / "library.db")) as database:
        database.executescript(
            "CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, pages INTEGER);"
            "INSERT INTO books VALUES (1, 'Emma', 474), (2, 'Ulysses', 730), (3, 'Candide', 129);"
        )

    def sqlizer(*arguments):
        variables = {"HOME": str(folder), "PYTHONPATH": str(folder), "PATH": os.defpath}
        command = [environment / "bin/sqlizer", *arguments]
        done = subprocess.run(
            command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        if done.returncode or done.stderr:
            sys.exit(f"sqlizer {' '.join(arguments)} exited with {done.returncode}:\n{done.stderr}")
        return done.stdout

    assert json.loads(sqlizer("ask", "how many customers are there?", "--json"))["rows"] == [[400]]
    own = sqlizer("ask", "how many books have more than 200 pages?", "--db", "sqlite:///library.db", "--json")
    assert json.loads(own)["rows"] == [[2]]
    assert "SELECT" in sqlizer("demo")
    assert sqlizer("feedback", "export") == ""  # the store's migrations were shipped


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        environment = scratch / "venv"
        venv.create(environment, with_pip=True)
        pip(environment, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        for source, requirement in [("wheel", next(scratch.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")]:
            pip(environment, "install", requirement)  # no constraints: users get the newest versions allowed
            check(environment, scratch / source)
            pip(environment, "uninstall", "--yes", "sqlizer")
            print(f"Installed from {source}: answers with no network.")


if __name__ == "__main__":
    main()
