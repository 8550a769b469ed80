"""Settle whose shifts a dispatch from the depot goes by, and refuse hours in which no van works."""

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import clock, quoted, some
from fleetopt.dispatching.next_hours import Hours, shifts_now
from fleetopt.instance.folder import ADVISED_SHIFTS_FILE, advised_shifts
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import week_of
from fleetopt.instance.roster import slots_of
from fleetopt.instance.settings import DAY_SHIFT
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.instance.week import DAY_NAMES, weekday


def staffed(
    instance: Instance, hours: Hours, vans: int | None, shifts: AnyShifts | None
) -> tuple[Instance, list[str]]:
    """The instance with the shifts to plan by, and a note where the user did not name those."""
    advised, notes = advised_shifts(instance), []
    if vans is not None or shifts is not None:
        instance = with_vans(instance, vans, shifts)
    elif instance.settings.vans.shifts:
        if advised:
            notes = [
                f"The shifts are those of instance.toml, so {ADVISED_SHIFTS_FILE} is not used."
            ]
    elif advised:
        instance = with_vans(instance, None, advised)
        notes = [f"The shifts are those of the plan, in {ADVISED_SHIFTS_FILE}."]
    else:
        instance = with_vans(instance, 1)
        notes = ["instance.toml has no shifts, so this is for one van. --vans N gives more."]
    if not shifts_now(instance, hours):
        why = (
            f"--vans means the shift {DAY_SHIFT}"
            if vans
            else _shifts_of_the_day(instance, hours.day)
        )
        cause = f"No van works from {clock(hours.first)} to {clock(hours.last % DAY_MIN)}: {why}."
        raise InputError(
            " ".join([cause, *notes]),
            'Give another time, or set shifts like { "22-6" = 1 } under [vans] in instance.toml.',
            "Or say with --vans-at where the vans are.",
        )
    return instance, notes


def _shifts_of_the_day(instance: Instance, day: int) -> str:
    shifts = {text: count for text, count in instance.settings.vans.shifts.items() if count}
    if not shifts:
        return "the shifts have no vans"
    week, days = week_of(instance), np.array([day])
    worked_as = int(week.shift_days(days)[0])
    own = [text for text in shifts if worked_as in slots_of({text: 1})[0].days]
    has = f"has the shifts {some(own)}" if own else "has no shifts"
    if worked_as != weekday(days)[0]:
        kind = quoted(week.names_of(days)[0])
        return f"this date is of the kind {kind} and worked as {DAY_NAMES[worked_as]}, which {has}"
    return (
        f"the shifts are {some(own)}"
        if len(own) == len(shifts)
        else f"{DAY_NAMES[worked_as]} {has}"
    )
