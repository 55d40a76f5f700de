import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test has its own SQLIZER_HOME, and a working folder with no .env."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SQLIZER_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def sqlizer(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, which loads the engine only once for all the tests."""
    from bot.cli.main import run

    def call(*arguments, stdin=b""):
        (tmp_path / "stdin").write_bytes(stdin)
        with (tmp_path / "stdin").open() as stream, pytest.raises(SystemExit) as stop:
            monkeypatch.setattr(sys, "stdin", stream)
            run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return call


@pytest.fixture
def spawn():
    """Starts the command as a process of its own."""
    processes = []

    def start(*arguments, **streams):
        command = [sys.executable, "-c", "from bot.cli.main import main; main()", *arguments]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""}
        processes.append(subprocess.Popen(command, env=environment, text=True, **pipes | streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
