"""The docs' commands and snippets run, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import fleetopt

ROOT = Path(__file__).parents[1]
PATTERNS = ("README.md", "docs/*.md", "models/*.md", "instances/*/README.md")
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for pattern in PATTERNS
    for page in sorted(ROOT.glob(pattern))
}


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)))
def test_a_pages_examples_run(cli, page, short_searches):
    if page.startswith("instances"):
        assert cli("new", Path(page).parent.name, ".").status == 0
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            ran = cli(*arguments)
            assert (program, ran.status) == ("fleetopt", 3 * line.endswith("status 3")), ran.err


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_manual_names_the_whole_public_api():
    for name in set(fleetopt.__all__) - {"__version__"}:
        assert getattr(fleetopt, name).__doc__
        assert f"`{name}`" in PAGES["docs/researchers.md"]


def test_the_plain_model_finds_the_same_cost():
    found = runpy.run_path(str(ROOT / "models" / "plain.py"))
    assert found["model"].cost() == pytest.approx(fleetopt.solve(found["instance"]).cost)


def test_the_example_policy_does_better_than_the_rule_of_thumb():
    served = runpy.run_path(str(ROOT / "models" / "own_policy.py"), run_name="__main__")["served"]
    assert served["threshold"] < served["most_urgent"]


def test_the_custom_constraints_hold():
    design = runpy.run_path(str(ROOT / "models" / "custom_constraint.py"))["design"]
    assert design.status == "optimal"
    assert design.stations["failure_probability"].max() <= 0.2 * design.budget
    assert design.stations.eval("5 * vehicles >= 3 * docks").all()
