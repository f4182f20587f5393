"""The tree is as docs/architecture.md says: every folder is named, and includes point one way."""

import re

from support import ROOT

FOLDERS = re.findall(r"^add_subdirectory\(src/(\w+)\)$", (ROOT / "CMakeLists.txt").read_text(),
                     re.MULTILINE)


def folders_included_by(path):
    included = re.findall(r'^#include ["<]([\w.]+)/', path.read_text(), re.MULTILINE)
    return set(included) & {*FOLDERS, ".."}


def test_the_build_and_the_manual_list_every_folder_in_one_order():
    page = (ROOT / "docs/architecture.md").read_text()
    assert re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE) == FOLDERS
    assert sorted(FOLDERS) == sorted(path.name for path in (ROOT / "src").glob("[!.]*"))


def test_a_folder_includes_only_those_before_it():
    for place, folder in enumerate(FOLDERS):
        for path in (ROOT / "src" / folder).rglob("*.[ch]"):
            assert folders_included_by(path) <= set(FOLDERS[:place + 1]), path


def test_a_public_header_includes_no_private_one():
    for path in (ROOT / "include/yev").iterdir():
        assert not folders_included_by(path), path
