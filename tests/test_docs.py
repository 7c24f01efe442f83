import re

import pytest
from conftest import ROOT

from forest_stand_addon import api
from forest_stand_addon.core.recipe import document
from tools.reference import filled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_current_and_its_links_and_recipes_work(page):
    text = page.read_text(encoding="utf-8")
    assert filled(text) == text, "run `make docs`"
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        if "like =" not in block:
            assert document.loads(block) != api.Recipe()


def test_the_scripting_page_lists_the_whole_api():
    text = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in text] == []
