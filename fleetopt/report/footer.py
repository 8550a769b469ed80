"""Word the foot of the page: what its figures assume, and where they came from."""

import re

from fleetopt.fitting.wording import account_lines
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over
from fleetopt.studies.plan.wording import prices
from fleetopt.tables.caveats import caveats

# An instance saved by an earlier release has whole paths in its account.
_FOLDERS = re.compile(r'(?<![^\s"(])(?:[A-Za-z]:\\|~?/|\.\.?[/\\])(?:[^\s"/\\]+[/\\])+')


def assumptions(instance: Instance) -> list[str]:
    settings, plan = instance.settings, instance.rebalancing
    start = "Every day starts with the vehicles where its option puts them."
    if carries_over(instance):
        start = "Days follow one another: only the first starts as the option has it."
    lines = [
        f"{start} A rider is served who finds a vehicle, and then a free dock.",
        f"{prices(instance)} A station may have its own price for docks.",
        *(note.replace("`", "") for note in caveats(instance, settings.model)),
    ]
    riders = settings.second_choice
    if settings.ebikes:
        lines.append(
            f"Riders want their trip's type. Without it, {riders.switch:.0%} take the other."
        )
    if riders.walk_m:
        lines.append(f"Riders who find none may walk up to {riders.walk_m:,g} m, and are served.")
    if plan is not None and len(plan):
        lines.append(f"In every option, a fixed plan moves {plan['vehicles'].sum():,} vehicles.")
    if settings.demand_scale != 1:
        lines.append(f"Demand is scaled by {settings.demand_scale:g}.")
    if settings.closed:
        closed = ", ".join(settings.closed)
        lines.append(f"Closed, with their trips at the nearest station: {closed}.")
    if limits := settings.to_dict().get("limits"):
        listed = ", ".join(f"{key} = {str(value).lower()}" for key, value in limits.items())
        lines.append(f"Limits: {listed}. Options with today's fleet set their own totals.")
    return lines


def input_lines(instance: Instance) -> list[str]:
    return [without_folders(line) for line in account_lines(instance.account)]


def without_folders(text: str) -> str:
    """The page gets sent on, and should not tell how its maker's disk is laid out."""
    return _FOLDERS.sub("", text)
