"""One definition gives the question's keywords to the functions and the commands."""

import inspect
import pydoc

import pytest

import fleetopt
from fleetopt.cli.arguments import build_parser, flags_by_command
from fleetopt.solving.keywords import CountKeywords, PlanKeywords, SolveKeywords


@pytest.mark.parametrize(
    ("function", "command", "keywords"),
    [
        ("solve", "solve", SolveKeywords),
        ("plan", "plan", PlanKeywords),
        ("write_report", "report", PlanKeywords),
        ("sweep", "sweep", CountKeywords),
    ],
)
def test_help_and_the_command_show_every_keyword(function, command, keywords):
    shown, flags = pydoc.render_doc(getattr(fleetopt, function)), flags_by_command(build_parser())
    for name in keywords.__annotations__:
        assert f"{name}: " in shown
        assert f"--{name.replace('_', '-')}" in flags[command]


def test_a_misspelt_keyword_is_refused(fitted, town_file, tmp_path):
    trips = fleetopt.read_trips(town_file)
    for function, *arguments in (
        (fleetopt.solve, fitted),
        (fleetopt.sweep, fitted),
        (fleetopt.write_report, fitted, tmp_path / "page.html"),
        (fleetopt.plan, trips, tmp_path / "plan"),
    ):
        with pytest.raises(TypeError, match="vehicels"):
            function(*arguments, vehicels=3)


def test_type_checkers_know_all_that_plan_hands_to_fit():
    [keywords] = fleetopt.plan.__annotations__["keywords"].__args__
    _, *options = inspect.signature(fleetopt.fit).parameters
    assert set(keywords.__annotations__) - set(PlanKeywords.__annotations__) == set(options)
