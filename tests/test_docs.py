"""The manual's examples work. A block that starts with a file's name in a comment is that file."""

import re
import shlex
import subprocess
import sys

import pytest
from ruamel.yaml import YAML
from runs import rbdo, summary
from studies import ROOT

import rbdo as package

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def write_files(page, folder):
    for block in blocks(page):
        if named := re.match(r"(?:#!.*\n)?(?:#|//) ([\w-]+\.\w+)\n", block):
            body = block.partition("\n")[2] if named[1].endswith(".csv") else block
            (folder / named[1]).write_text(body)
            (folder / named[1]).chmod(0o755)


@by_page
def test_a_pages_examples_are_valid(page, tmp_path):
    write_files(page, tmp_path)
    for block in blocks(page, "yaml"):
        list(YAML().parse(block))
    for study in tmp_path.glob("*.yaml"):
        assert "Stages" in package.check(study) or package.evaluate(study)["values"]
    for script in tmp_path.glob("*.py"):
        subprocess.run([sys.executable, script], cwd=tmp_path, check=True, capture_output=True)


@by_page
def test_a_pages_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!http)([^)#]*)(#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_tutorial_leads_to_a_verified_design(tmp_path):
    page = ROOT / "docs" / "tutorial.md"
    write_files(page, tmp_path)
    for line in "".join(blocks(page, "console")).splitlines():
        rbdo(tmp_path, *shlex.split(line.removeprefix("$ rbdo")))
    found = summary(tmp_path, "bracket")
    assert found["results"][found["recommended"]]["reliability"]["verdict"] == "met"
    assert not found["warnings"]
