"""The documentation quotes the examples and names the flags as they are."""

import re

import pytest
from support import ROOT, restage

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_quotations_hold(page):
    text = page.read_text()
    for target in re.findall(r"\]\(([^)#: ]+)(?:#[^)]*)?\)", text):
        assert (page.parent / target).exists(), target
    for source, code in re.findall(r"<!-- from (\S+) -->\n```\w*\n(.*?)```", text, re.DOTALL):
        assert "".join(code.split()) in "".join((ROOT / source).read_text().split()), source


def test_every_flag_is_documented():
    page = (ROOT / "docs/command.md").read_text()
    for subcommand in ["run", "method", "converge", "tune", "bench"]:
        for flag in re.findall(
            r"^  (--[a-z-]+)", restage(subcommand, "--help").stdout, re.MULTILINE
        ):
            assert re.search(flag + r"\b", page), flag
