"""The report in a browser, with awkward names, and its tables."""

import csv
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from runs import ROD, rbdo, summary
from studies import write

pytestmark = pytest.mark.xdist_group("report")
MARKUP = "<script>document.title='run'</script> & $\\bad{$ {{7*7}}"
FORMULA = "=SUM(1;2)"

# Added to a copy of the page, to ask the browser what it drew.
PROBE = """<script>onload = () => { document.body.dataset.found = JSON.stringify({
  title: document.title,
  images: [...document.images].map(image => image.naturalWidth),
  answers: [...document.querySelectorAll('.answer')].map(a => a.getBoundingClientRect().bottom),
  overflow: document.documentElement.scrollWidth - innerWidth}) }</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    names = f"{json.dumps(MARKUP)}: R*A - S, {json.dumps(FORMULA)}: R*A - 0.9*S"
    text = ROD.replace("breaking: R*A - S", names) + "methods: [pma]\nverification: 1e5\n"
    write(folder, f"{text}title: {json.dumps(MARKUP)}")
    rbdo(folder, "run", "study.yaml")
    return folder


def chromium(folder, *arguments):
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed: apt-get install chromium")
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    command = ["chromium", "--headless", "--disable-gpu", "--no-first-run", *offline]
    command += [f"--user-data-dir={folder / 'browser'}", "--window-size=1280,800"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    return subprocess.check_output([*command, *arguments], stderr=subprocess.DEVNULL, text=True)


def test_the_first_screen_answers_and_every_figure_shows(folder):
    page = (folder / "results" / "study" / "report.html").read_text()
    assert not re.search(r"<script|<link|(src|href)=\"(?!data:)", page)
    copy = folder / "probed.html"
    copy.write_text(re.sub("<meta http-equiv.*>", PROBE, page))
    drawn = chromium(folder, "--dump-dom", copy.as_uri())
    found = json.loads(html.unescape(re.search('data-found="([^"]*)"', drawn)[1]))
    assert found["title"] == MARKUP
    assert len(found["images"]) == 2 and all(found["images"])
    assert len(found["answers"]) == 4 and max(found["answers"]) < 650
    assert found["overflow"] <= 0


def test_it_prints_on_a_few_pages(folder):
    report = folder / "results" / "study" / "report.html"
    chromium(folder, f"--print-to-pdf={folder / 'report.pdf'}", report.as_uri())
    assert 1 <= len(re.findall(rb"/Type /Page\b", (folder / "report.pdf").read_bytes())) <= 4


def test_the_page_shows_the_summarys_figures(folder):
    page, found = (folder / "results" / "study" / "report.html").read_text(), summary(folder)
    best = found["results"]["pma"]
    assert f"{best['objective']:.5g}" in page
    # The deterministic optimum is S/R.
    assert f"{100 * (best['objective'] / (1000 / 300) - 1):+.1f} %" in page
    assert "One more unit of beta" in page
    assert re.search(r"\.\s+The tables are in", page)
    assert all(digest in page for digest in found["provenance"]["sha256"].values())


def test_names_stay_text_in_the_index_and_in_csv(folder):
    index = (folder / "results" / "index.html").read_text()
    assert "<script" not in index and 'href="./study/report.html"' in index
    with (folder / "results" / "study" / "tables" / "limit_states.csv").open() as table:
        assert [row["limit_state"] for row in csv.DictReader(table)][:2] == [MARKUP, f"'{FORMULA}"]
