"""The pages of the manual, and the examples in them."""

import re

from . import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def all_blocks(page):
    """Each fenced block of the page, as its language and its text."""
    return BLOCK.findall(PAGES[page].read_text())


def blocks(page, language):
    return [text for each, text in all_blocks(page) if each == language]
