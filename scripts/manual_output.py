"""Fill the manual's console blocks by running them: python scripts/manual_output.py [PAGE ...]

A page's files are the blocks that follow the words "Save this as `NAME`". In a console block, a
command starts with "$". The paragraphs below it are some of those that it prints, and are known by
their first lines. One that ends with "..." is cut there. The tests hold the pages to this.
"""

import difflib
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
_CONSOLE = re.compile(r"(?<=```console\n).*?(?=```)", re.S)
_FILE = re.compile(r"Save\s+this\s+as\s+`(.*?)`.*?```\w+\n(.*?)```", re.S)


def pages_with_output() -> list[Path]:
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    return [page for page in pages if "```console" in page.read_text("utf-8")]


def refreshed(text: str, folder: Path, run: Callable[[str], str]) -> str:
    """The page with today's output. `run` gives what `lrfd` prints for its arguments."""
    for name, content in _FILE.findall(text):
        (folder / name).write_text(content, "utf-8")

    def block(found: re.Match[str]) -> str:
        commands = re.split(r"^\$ lrfd ", found[0], flags=re.M)[1:]
        return "".join(_with_output(*x.split("\n", 1), run) for x in commands)

    return _CONSOLE.sub(block, text)


def _with_output(arguments: str, shown: str, run: Callable[[str], str]) -> str:
    printed = [x.splitlines() for x in run(arguments).strip("\n").split("\n\n")]
    parts = []
    for lines in (x.splitlines() for x in shown.split("\n\n") if x.strip()):
        likeness = [difflib.SequenceMatcher(None, lines[0], x[0]).ratio() for x in printed]
        found = printed[likeness.index(max(likeness))]
        kept = [*found[: len(lines) - 1], "..."] if lines[-1] == "..." else found
        parts.append("".join(f"{line.rstrip()}\n" for line in kept))
    return f"$ lrfd {arguments}\n" + "\n".join(parts)


def _refresh(page: Path) -> None:
    with TemporaryDirectory() as folder:

        def run(arguments: str) -> str:
            command = [sys.executable, "-m", "lrfd", *arguments.split()]
            return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True).stdout

        page.write_text(refreshed(page.read_text("utf-8"), Path(folder), run), "utf-8")


if __name__ == "__main__":
    for one in list(map(Path, sys.argv[1:])) or pages_with_output():
        _refresh(one)
