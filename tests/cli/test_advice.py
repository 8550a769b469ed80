"""Every flag in a message belongs to the command that printed it."""

import ast
import pickle
import re
from pathlib import Path

import pytest
from makers import system

import fleetopt
from fleetopt.cli.arguments import build_parser, flags_by_command
from fleetopt.core.messages import Message, for_flags

FLAGS = flags_by_command(build_parser())
FLAG = re.compile(r"(?<![\w/-])--[a-z][a-z-]*")
WHOLE_COMMAND = re.compile(r"`fleetopt ([a-z]+)([^`]*)`")
MESSAGES = {
    text
    for path in Path(fleetopt.__file__).parent.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.Constant) and isinstance(text := node.value, str) and FLAG.search(text)
}


def loose_flags(text):
    return set(FLAG.findall(re.sub(r'"[^"]*"', "", WHOLE_COMMAND.sub("", text))))


def test_every_flag_in_the_source_exists():
    assert len(MESSAGES) > 50
    for message in MESSAGES:
        assert loose_flags(message) <= {"--version"}.union(*FLAGS.values()), message
        for command, rest in WHOLE_COMMAND.findall(message):
            assert set(FLAG.findall(rest)) <= FLAGS[command], message


@pytest.mark.parametrize("command", FLAGS)
def test_no_remedy_keeps_another_commands_flag(command):
    for remedy in MESSAGES:
        shown = for_flags(Message("It is wrong.", remedy), FLAGS[command])
        assert loose_flags(shown) <= FLAGS[command], remedy


@pytest.mark.parametrize(
    ("parts", "shown"),
    [
        (("None left.", "Change --days.", "Change --to."), "None left. Change --to."),
        (("Too risky.", "Relax a limit.", "Or try --days all."), "Too risky. Relax a limit."),
        ((Message("Odd.", "Try --days."), "Or --to."), "Odd. Or --to."),
        (("Odd.", 'Rename "a. B --days".', "See `fleetopt fit --days all`."), None),
    ],
)
def test_only_the_foreign_advice_goes(parts, shown):
    message = Message(*parts)
    assert message == " ".join(parts)
    assert for_flags(message, {"--to"}) == (shown or message)
    assert for_flags(pickle.loads(pickle.dumps(message)), {"--to"}) == (shown or message)


@pytest.mark.parametrize(
    "command",
    [
        "report tight --out page.html",
        "compare tight",
        "sweep tight --workers 1",
        "evaluate tight d.csv --trips TRIPS --from 2030-01-01",
        "evaluate tight short.csv",
        "report tight --design short.csv --out page.html",
        "backtest TRIPS --from 2030-01-01",
    ],
)
def test_commands_name_only_their_own_flags(cli, town_file, command):
    fleetopt.write_instance(
        system("ab", [("a", "b", 0, 9, 3)], limits={"max_vehicles": 2}), "tight"
    )
    Path("d.csv").write_text("station,vehicles,docks\na,1,1\nb,0,1\n")
    Path("short.csv").write_text("station,vehicles,docks\na,1,1\n")
    name, *arguments = command.replace("TRIPS", str(town_file)).split()
    for form in ([], ["--json"]):
        ran = cli(name, *arguments, *form)
        said = ran.err + ran.out.replace('"', "")
        assert said and loose_flags(said) <= FLAGS[name], said
