"""The docs name only commands, options, targets, settings and pages that exist, and leave none out."""

import re
from pathlib import Path

import pytest
import typer.main

from bot.cli.main import app
from bot.settings import NAMES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMAND = typer.main.get_command(app)
FENCED = re.compile(r"^ *```\w*\n(.*?)^ *```", re.DOTALL | re.MULTILINE)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def code_of(page):
    text = page.read_text("utf-8")
    return "\n".join(FENCED.findall(text) + re.findall(r"`([^`\n]+)`", FENCED.sub("", text)))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def options_of(command):
    return {option for parameter in command.params for option in parameter.opts if option.startswith("--")}


def leaves(command, name="sqlizer"):
    if not hasattr(command, "commands"):
        yield name, command
    for word, child in getattr(command, "commands", {}).items():
        yield from leaves(child, f"{name} {word}")


@every_page
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCED.sub("", page.read_text("utf-8"))):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), target


@every_page
def test_commands_and_their_options_exist(page):
    for line in re.findall(r"(?:^|\$ |\| |bin/)sqlizer +([a-z-][^|#;&\n]*)", code_of(page), re.MULTILINE):
        command, words = COMMAND, re.sub(r'"[^"]*"', "", line).split()
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        assert set(re.findall(r"(?<!\S)--[a-z-]+", " ".join(words))) <= options_of(command) | {"--help"}, line


@every_page
def test_make_targets_exist(page):
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"^make ([a-z-]+)", code_of(page), re.MULTILINE)) <= set(targets)


@every_page
def test_settings_exist(page):
    files = [path for folder in ("deploy", "tests", "benchmarks") for path in (ROOT / folder).glob("*.*")]
    elsewhere = "".join(path.read_text("utf-8") for path in files if path.is_file())
    named = set(re.findall(r"\b(?:SQLIZER|SLACK)_[A-Z_]+", page.read_text("utf-8")))
    assert [name for name in named - set(NAMES) if name not in elsewhere] == []


@pytest.mark.parametrize(("name", "command"), list(leaves(COMMAND)), ids=[name for name, _ in leaves(COMMAND)])
def test_every_command_and_option_is_documented(name, command):
    mentions = "\n".join(code for code in map(code_of, PAGES) if name in code)
    assert [text for text in (name, *options_of(command)) if text not in mentions] == []


def test_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
