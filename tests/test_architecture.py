"""The rules of docs/architecture.md, and what importing may not do."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "highfidelity": set(),
    "models": set(),
    "sbo": {"models"},
    "studies": {"highfidelity", "models", "sbo"},
}
# Each part of studies/ imports only those before it.
STUDIES = (
    *("catalogue", "schema", "farm", "layouts", "searches", "report"),
    *("study", "screening", "flow", "campaign", "commands", "cli"),
)
WAKES = "sbo.highfidelity.wakes"


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["sbo", *(part for part in parts[parts[0] == "sbo" :] if part != "__init__")])


FILES = sorted(
    path
    for folder in MAY_IMPORT
    for pattern in ("*.py", "*.pyi")
    for path in (ROOT / folder).rglob(pattern)
    if "bundled" not in path.relative_to(ROOT).parts
)
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in FILES}
MODULES = set(map(module_name, FILES))


def imports_of(path):
    """(module, name) of our own code, wherever the import stands: in functions and type checks too."""
    package = module_name(path.with_name("__init__.py"))
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names if source in MODULES else ():
                is_module = f"{source}.{alias.name}" in MODULES
                yield (f"{source}.{alias.name}", "") if is_module else (source, alias.name)


IMPORTS = [(module_name(path), module, name) for path in FILES for module, name in imports_of(path)]


def is_within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def folder_of(module):
    return next((folder for folder in MAY_IMPORT if is_within(module, f"sbo.{folder}")), "sbo")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_those_below_it(folder):
    used = {module for user, module, _ in IMPORTS if folder_of(user) == folder} - {"sbo.errors"}
    assert set(map(folder_of, used)) == MAY_IMPORT[folder] | {folder}


def test_the_errors_that_all_share_import_none_of_them():
    assert [module for user, module, _ in IMPORTS if user == "sbo.errors"] == []


def test_no_modules_import_each_other_in_a_circle():
    sorter = graphlib.TopologicalSorter()
    for user, module, _ in IMPORTS:
        sorter.add(user, module)
    assert set(sorter.static_order()) <= MODULES  # a CycleError lists the circle


def test_each_part_of_studies_imports_only_those_before_it():
    parts = {module: module.split(".")[2] for module in MODULES if module.startswith("sbo.studies.")}
    assert set(parts.values()) == set(STUDIES)
    place = {module: STUDIES.index(part) for module, part in parts.items()} | {"sbo.studies": len(STUDIES)}
    upward = {(user, used) for user, used, _ in IMPORTS if user in place and place.get(used, 0) > place[user]}
    assert upward == set()


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module_name(path))
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_the_optimizer_and_the_models_know_nothing_of_farms_or_campaigns():
    mentions = [
        f"{path.relative_to(ROOT)}:{number}"
        for path in FILES
        if folder_of(module_name(path)) in ("sbo", "models")
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if re.search(r"layout\.csv|turbine|campaign", line, re.IGNORECASE)
    ]
    assert mentions == []


def test_nothing_in_studies_computes_a_wake():
    def is_allowed(user, module, name):
        is_table = is_within(user, "sbo.studies.schema") and (name.isupper() or module == f"{WAKES}.wake")
        is_door = is_within(module, f"{WAKES}.flowmap", f"{WAKES}.incremental")
        return name == "Wake" or is_door or (is_table and not is_within(module, f"{WAKES}.kernel"))

    used = [each for each in IMPORTS if folder_of(each[0]) == "studies" and is_within(each[1], WAKES)]
    assert used
    assert [each for each in used if not is_allowed(*each)] == []
    through_a_wake = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in FILES
        if folder_of(module_name(path)) == "studies"
        for node in ast.walk(TREES[path])
        if isinstance(node, ast.Attribute)
        and node.attr in ("formulas", "rule", "constants", "deficit")
        and ast.unparse(node.value).endswith("wake")
    ]
    assert through_a_wake == []


def test_importing_every_module_changes_nothing(tmp_path):
    script = """
import importlib, logging, pathlib, sys
import numpy
before = numpy.random.get_state()[1].tolist()
for folder in "sbo", "highfidelity", "models", "studies":
    root = pathlib.Path(sys.argv[1], folder)
    for path in root.rglob("*.py"):
        if "bundled" not in path.parts:
            parts = [] if folder == "sbo" else [folder]
            parts += [part for part in path.relative_to(root).with_suffix("").parts if part != "__init__"]
            importlib.import_module(".".join(["sbo", *parts]))
assert not logging.getLogger().handlers
assert numpy.random.get_state()[1].tolist() == before
"""
    done = subprocess.run([sys.executable, "-c", script, ROOT], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())


def test_the_command_line_starts_without_the_heavy_packages():
    script = "import sys, sbo.studies.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "pandas", "scipy", "sklearn", "mlflow", "matplotlib"} & set(loaded.split())
