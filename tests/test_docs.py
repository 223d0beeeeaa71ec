"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block runs unless `<!-- not run -->` precedes it. `<!-- file: NAME -->` saves it for later blocks.
BLOCK = re.compile(r"^(?:<!-- (?P<note>[^\n]*?) -->\n+)?```(?P<language>\w*)\n(?P<text>.*?)^```", re.M | re.S)


def blocks(page):
    return [match.groupdict("") for match in BLOCK.finditer(page.read_text(encoding="utf-8"))]


def script_of(page):
    return "\n".join(b["text"] for b in blocks(page) if b["language"] == "python" and not b["note"])


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_python_examples_run(page):
    for block in blocks(page):
        if block["note"].startswith("file: "):
            Path(block["note"].removeprefix("file: ")).write_text(block["text"], encoding="utf-8")
    Path("example.py").write_text(script_of(page), encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
