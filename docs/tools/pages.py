"""Follow a page of the manual as its reader would: save its files, and run its code and its commands.

A comment before a block says what to do with it:

    <!-- file: NAME -->    save the block under that name
    <!-- more of: NAME --> add it to that file
    <!-- not run -->       skip a Python block, all others of which run
    <!-- output -->        the block is what the one before it prints. Only then does a shell block run
    <!-- picture: PATH --> the picture after it is that file, or PAGE.html#TITLE for a part of a report
"""

import io
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (?P<note>[^\n]*?) -->\n+)?```(?P<language>\w*)\n(?P<text>.*?)^```", re.M | re.S)
PICTURE = re.compile(r"^<!-- picture: (?P<source>[^\n]*?) -->\n+!\[.*?\]\((?P<target>.*?)\)", re.M)


def blocks(page: Path) -> list[re.Match[str]]:
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def has_examples(page: Path) -> bool:
    return any(b["note"] == "output" or (b["language"] == "python" and not b["note"]) for b in blocks(page))


def follow(page: Path) -> list[tuple[re.Match[str], str]]:
    """Works in the current folder. Gives each block of output, with what was really printed."""
    if (files := page.with_suffix("")).is_dir():
        shutil.copytree(files, ".", dirs_exist_ok=True)
    outputs, printed, command = [], "", None
    names: dict[str, Any] = {"__name__": "__main__"}
    for block in blocks(page):
        note, _, name = (block["note"] or "").partition(": ")
        if note == "output":
            outputs.append((block, _run_commands(command) if command else printed))
        elif name:
            with Path(name).open({"file": "w", "more of": "a"}[note], encoding="utf-8") as file:
                file.write(block["text"])
        elif block["language"] == "python" and not note:
            with redirect_stdout(io.StringIO()) as stream:
                exec(compile(block["text"], page.name, "exec"), names)
            printed = re.sub(r" +$", "", stream.getvalue(), flags=re.M)
        command = block["text"] if block["language"] == "sh" else None
    return outputs


def _run_commands(text: str) -> str:
    """Their warnings and results, without the lines on progress, which differ from run to run."""
    lines = []
    for words in filter(None, (shlex.split(line, comments=True) for line in text.splitlines())):
        done = subprocess.run([sys.executable, "-m", *words], capture_output=True, encoding="utf-8")
        if done.returncode:
            raise RuntimeError(f"{shlex.join(words)} ended with {done.returncode}: {done.stderr}")
        lines += [line for line in done.stderr.splitlines() if line.startswith("warning: ")]
        lines += done.stdout.splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines).replace(f"{Path.cwd()}/", "")
