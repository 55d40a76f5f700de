"""Text fixtures: a `# name` line, then the expected lines. REWRITE_FIXTURES=1 renews them after a change."""

import os
import re


def read(path):
    blocks = re.split(r"^# ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]
    return {name: body.strip() for name, _, body in (block.partition("\n") for block in blocks)}


def check(path, actual):
    if os.environ.get("REWRITE_FIXTURES"):
        path.write_text("\n".join(f"# {name}\n{body}\n" for name, body in actual.items()), "utf-8")
    assert actual == read(path)
