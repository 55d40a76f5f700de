"""Read the word lists that ship beside the code."""

from importlib.resources import files


def data_lines(package: str, name: str) -> list[str]:
    """Lines without blanks and comments. An indented line continues the one before."""
    lines: list[str] = []
    for line in files(package).joinpath(name).read_text("utf-8").splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        if line[0].isspace():
            lines[-1] += " " + line.strip()
        else:
            lines.append(line.strip())
    return lines


def split_list(text: str, separator: str = ",") -> list[str]:
    return [part.strip() for part in text.split(separator) if part.strip()]
