"""The guides' commands run as they are written, and the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from harness import ROOT
from quakeline.ui.cli import main, parser

GUIDES = [ROOT / "docs" / f"guide-{job}.md" for job in ("prepare", "forecast", "plan", "respond")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands_of(page):
    text = page.read_text("utf-8").replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in re.findall(r"^    quakeline (.*)", text, re.M)]


@pytest.mark.long
def test_the_guides_commands_write_the_files_that_they_name():
    Path("resources").symlink_to(ROOT / "resources")
    Path("goals.csv").write_text(re.search(r"```csv\n(.*?)```", GUIDES[2].read_text("utf-8"), re.S)[1])
    for guide in GUIDES:
        for words in commands_of(guide):
            quick = {"forecast": ["--quakes", "2"], "plan": ["--quakes", "2", "--measure-kinds", "generator"]}
            quick["respond"] = ["--quakes", "4"]
            assert main([*words, *quick.get(words[0], ())]) == 0, words
        for name in re.findall(r"`([\w-]+/\w+\.html)`", guide.read_text("utf-8")):
            assert Path(name).is_file(), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_lead_to_a_heading(page):
    top = parser()
    for words in commands_of(page):
        assert top.parse_args(words).command == words[0]
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], file


def test_the_help_leads_with_the_four_jobs_and_a_plan_needs_a_budget(capsys):
    listed = parser().format_help().partition("other commands")[0]
    assert re.findall(r"^    (\w+) ", listed, re.M) == ["prepare", "forecast", "plan", "respond"]
    assert main(["plan", "--pgv-value", "40"]) == 2 and "needs a --budget" in capsys.readouterr().err
