"""The findings in sentences, for the terminal and the page alike."""

from fleetopt.core.words import counted, percent, share, some
from fleetopt.solving.demand_cache import DAYS_FOR_REPLAY
from fleetopt.studies.plan.findings import Findings
from fleetopt.studies.plan.ladder import Ladder
from fleetopt.studies.plan.option import Evidence, Option
from fleetopt.studies.plan.present import fleet_of, knows_placement
from fleetopt.studies.plan.rungs import TODAY

_GAIN_WORTH_TELLING = 0.001  # less does not show in a share with one decimal


def headline(findings: Findings) -> str:
    """One sentence to repeat."""
    subject, ladder = findings.subject, findings.ladder
    if subject is not None:
        sentence = f"With {_size(subject)}, this design serves {share(subject.served)} of riders"
        if subject.evidence is Evidence.SEEN:
            sentence += " on days that it may have seen"
        if (today := ladder.get(TODAY)) is not None:
            sentence += f", against {share(today.served)} for today's system without vans"
    else:
        sentence = _gain_on_today(ladder) or _price_of_service(ladder)
        if ladder.evidence is Evidence.SEEN:
            sentence = f"On the days observed, {sentence[0].lower()}{sentence[1:]}"
    if ladder.evidence is Evidence.SIMULATED:
        sentence = f"In simulation, {sentence[0].lower()}{sentence[1:]}"
    return f"{sentence}."


def rejections(findings: Findings) -> list[str]:
    """The promises that the system's own unseen days contradict."""
    missed = [
        f"Unseen days reject the promise of {percent(option.service)} of riders: the design "
        f"made for it served {share(option.served)}."
        for option in findings.ladder.options
        if option.service is not None and option.misses_its_share
    ]
    return [*filter(None, [findings.failure_free.rejection]), *missed]


def warnings(findings: Findings) -> list[str]:
    """What changes the answer, or how far it can be trusted."""
    instance, ladder = findings.instance, findings.ladder
    lines = [] if ladder.evidence is Evidence.UNSEEN else [evidence(ladder)]
    fleet, today = fleet_of(instance), ladder.get(TODAY)
    if fleet is not None and today is not None:
        if fleet.is_estimate:
            lines.append(
                f"Today's fleet of {fleet.vehicles:,} is an estimate from the trips' vehicle ids. "
                "Give the true number with --vehicles."
            )
        if today.vehicles < fleet.vehicles:
            lines.append(f"Today's docks hold only {today.vehicles:,} of that fleet.")
    subject = findings.subject
    if subject is not None and len(lacking := instance.ids.difference(subject.stations["station"])):
        lines.append(f"No figure of this design covers the stations it lacks: {some(lacking)}.")
    told = instance.account.get("warnings")
    return [
        *lines,
        *ladder.doubts,
        *ladder.assumed,
        *(map(str, told) if isinstance(told, list) else ()),
    ]


def evidence(ladder: Ladder) -> str:
    """What the shares served were found on."""
    if ladder.evidence is Evidence.SIMULATED:
        return "No share served is measured: without observed days, all come from simulated ones."
    days = counted(len(ladder.dates), "observed day")
    if ladder.evidence is Evidence.SEEN:
        return (
            f"Shares served are replayed on the {days} that the designs were made from, which "
            f"flatters them. It takes {DAYS_FOR_REPLAY} days to keep some unseen."
        )
    sentence = (
        f"Each option was made without the last {days} ({ladder.dates[0]} to {ladder.dates[-1]}), "
        "and its share served is measured on those, trip by trip."
    )
    if late := ladder.opened_late:
        sentence += (
            f" {counted(len(late), 'station')} opened only then ({some(late)}); such a station is "
            "sized from those days, and no loss there is counted."
        )
    return sentence


def about_today(findings: Findings) -> str | None:
    if findings.ladder.get(TODAY) is None:
        return None
    placed = "where it was seen to stand" if knows_placement(findings.instance) else "spread evenly"
    return (
        f"Today's system starts each day with the fleet {placed}, and has no van. That is a "
        "baseline, not the operator's record: trip files hold only the riders who were served."
    )


def _gain_on_today(ladder: Ladder) -> str | None:
    if (today := ladder.get(TODAY)) is None:
        return None
    steps, best = [], today.served
    for name in ("placed", "vans" if ladder.get("vans") else "docks-moved"):
        option = ladder.get(name)
        if option is not None and option.served >= best + _GAIN_WORTH_TELLING:
            steps.append(f"{share(option.served)} {_means(option)}")
            best = option.served
    if not steps:
        return f"Today's {_size(today)} serve {share(best)} of riders, and no placing does better"
    return (
        f"With today's {_size(today)}, the share of riders served can rise from "
        f"{share(today.served)} to {', and to '.join(steps)}"
    )


def _means(option: Option) -> str:
    if option.vans:
        return f"with {counted(option.vans, 'van')}"
    return "by placing the fleet well each night" if option.name == "placed" else "by moving docks"


def _price_of_service(ladder: Ladder) -> str:
    sized = [option for option in ladder.options if option.service] or ladder.options
    if not sized:
        return "No option fits within the limits that were set"
    first, *more = sized
    sentence = f"{_size(first)} serve {share(first.served)} of riders"
    if more:
        sentence += f", and serving {share(more[0].served)} takes {_size(more[0])}"
    return sentence


def _size(option: Option) -> str:
    vehicles, docks = counted(option.vehicles, "vehicle"), counted(option.docks, "dock")
    if option.vans:
        return f"{vehicles}, {docks} and {counted(option.vans, 'van')}"
    return f"{vehicles} and {docks}"
