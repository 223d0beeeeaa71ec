"""The manual's examples run and print what it shows, and what it makes from the code is up to date."""

import difflib
import re

import gallery
import pytest
import reference
from pages import BLOCK, DOCS, PAGES, PICTURE, ROOT, follow, has_examples

from sbo.highfidelity.wakes.model import MODELS
from sbo.studies.catalogue import bundled_studies
from sbo.studies.farm.rules import RULES


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def words(text):
    """Without the numbers, the ids and the order of rankings, which differ from one machine to the next."""
    return sorted(re.sub(r"[-+]?\w*\d[\w.,+-]*", "", text).split())


def targets(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    return [
        (page.parent / target).resolve() for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]+)', text)
    ]


@pytest.fixture
def tables_restored():
    """Examples add a wake model and a rule."""
    models, rules = dict(MODELS), list(RULES)
    yield
    RULES[:] = rules
    for name in MODELS.keys() - models.keys():
        del MODELS[name]


@pytest.mark.parametrize("page", filter(has_examples, PAGES), ids=name_of)
def test_examples_run_and_print_what_the_page_shows(page, tables_restored, tmp_path):
    for block, printed in follow(page):
        likeness = difflib.SequenceMatcher(None, words(block["text"]), words(printed), autojunk=False).ratio()
        assert likeness > 0.8, f"Run `make pictures ONLY={name_of(page)}`. It now prints:\n{printed}"
    for picture in PICTURE.finditer(page.read_text(encoding="utf-8")):
        file, _, title = picture["source"].partition("#")
        assert file == "sbo ui" or f"{title}</h3>".encode() * bool(title) in (tmp_path / file).read_bytes()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    assert [target for target in targets(page) if not target.exists()] == []


def test_pages_that_the_source_names_exist():
    folders = ("sbo", "models", "highfidelity", "studies", "benchmarks", "tests")
    texts = [file.read_text(encoding="utf-8") for folder in folders for file in (ROOT / folder).rglob("*.py")]
    named = {page for text in texts for page, _ in reference.MENTION.findall(text)}
    assert named and [page for page in named if not (DOCS / page).is_file()] == []


@pytest.mark.parametrize("page", reference.WRITERS, ids=name_of)
def test_the_reference_is_up_to_date(page):
    assert page.read_text(encoding="utf-8") == reference.WRITERS[page](), "Run `make docs`."


def test_the_gallery_shows_every_bundled_study():
    shown = re.findall(r"^sbo run (\S+)$", (DOCS / "gallery.md").read_text(encoding="utf-8"), re.M)
    assert shown == [name for names in gallery.GROUPS.values() for name in names]
    assert sorted(shown) == list(bundled_studies())


def test_the_pictures_are_all_used_and_small():
    pictures = set((DOCS / "images").rglob("*.*"))
    assert pictures - {target for page in PAGES for target in targets(page)} == set()
    assert sum(picture.stat().st_size for picture in pictures) < 5e6
