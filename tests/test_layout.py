"""The tree keeps the shape that the architecture page describes."""

import ast
import re
import tomllib
from collections import Counter

from surface import ROOT, SOURCE_FOLDERS, source_files

KIND_NAMES = ("resale", "inspection", "ownership", "fleet")
OF_ONE_KIND = (
    *KIND_NAMES,
    "stock",
    "dealer",  # quotes and forecasts are for resale
    "studies",
    "worked",
    "examples",
)


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def is_shared(path):
    steps = path.relative_to(ROOT).with_suffix("").parts
    lists_public_names = steps[-1] == "__init__" or steps == ("simulator", "policies")
    return not lists_public_names and not set(steps) & set(OF_ONE_KIND)


def test_shared_code_names_no_kind():
    found = []
    for path in filter(is_shared, source_files()):
        for node in nodes_of(path):
            if isinstance(node, ast.ImportFrom) and set((node.module or "").split(".")) & set(KIND_NAMES):
                found.append((path.name, node.module))
            if isinstance(node, ast.Constant) and node.value in KIND_NAMES:
                found.append((path.name, node.value))
    assert found == []


def test_a_class_name_stands_for_one_idea():
    names = Counter(
        node.name for path in source_files() for node in nodes_of(path) if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_lists_every_folder_and_no_file_that_is_not_there():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`((?:[a-z_]+/)+(?:\w+\.py)?)`", page))
    assert [name for name in named if not (ROOT / name).exists()] == []
    folders = {path.parent.relative_to(ROOT) for path in source_files()}
    unlisted = [
        folder
        for folder in folders
        if f"{folder.as_posix()}/" not in named and folder.name not in OF_ONE_KIND
    ]
    assert unlisted == []


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []
    assert set(SOURCE_FOLDERS) <= {folder.parts[0] for folder in folders if folder.parts}


def test_each_planted_error_has_its_place_in_the_source():
    errors = tomllib.loads((ROOT / "benchmarks" / "planted_errors.toml").read_text(encoding="utf-8"))["error"]
    sources = {error["file"]: (ROOT / error["file"]).read_text(encoding="utf-8") for error in errors}
    assert [error["what"] for error in errors if sources[error["file"]].count(error["right"]) != 1] == []
