"""Put a plan's findings into sentences, for the terminal and the page alike."""

import numpy as np

from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records, station_label
from fleetopt.core.words import amount, counted, percent, share, some
from fleetopt.evaluation.holdout import DAYS_FOR_HOLDOUT, Evidence, Holdout
from fleetopt.evaluation.pricing import money_notes
from fleetopt.evaluation.wording import matching_notes
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over
from fleetopt.instance.settings import Price
from fleetopt.studies import verdicts
from fleetopt.studies.backtest.backtest import FEWEST_DAYS
from fleetopt.studies.plan import money_wording
from fleetopt.studies.plan.option import TODAY, PlanOption
from fleetopt.studies.plan.options import Options
from fleetopt.studies.plan.study import PlanStudy
from fleetopt.studies.plan.todays_fleet import is_fleet_estimated, knows_placement

_GAIN_WORTH_TELLING = 0.001  # less does not show in a share with one decimal
_MOST_WARNINGS = 3
_DAYS_TO_COMPARE = 20
_UNUSUAL_CHANGE = 0.25  # in riders a day; weather alone seldom moves a fortnight's mean so far
_VERDICTS = {
    verdicts.REJECTED: "That is more than promised: do not rely on the promise.",
    verdicts.NOT_REJECTED: "That fits the promise, but is too few days to confirm it.",
    verdicts.CONFIRMED: "That confirms the promise for those days.",
}


def headline(study: PlanStudy) -> str:
    """One sentence to repeat."""
    if study.advice is not None:
        return money_wording.recommendation(study, study.advice)
    subject, options, evidence = study.subject, study.options, study.options.holdout.evidence
    if subject is not None:
        if study.design is not None and evidence is Evidence.UNSEEN:
            subject = options.get(options.asked or "") or subject  # the same, from earlier days
        sentence = f"With {_size(subject)}, this design serves {share(subject.served)} of riders"
        if subject.evidence is Evidence.UNSEEN:
            sentence = sentence.replace("this design", "the design asked for") + " on unseen days"
        if subject.evidence is Evidence.SEEN:
            sentence += " on days that it may have seen"
        if (today := options.get(TODAY)) is not None:
            sentence += f", against {share(today.served)} for today's system without vans"
    else:
        sentence = _gain_on_today(options) or _price_of_service(options)
        if evidence is Evidence.SEEN:
            sentence = f"On the days observed, {sentence[0].lower()}{sentence[1:]}"
    if evidence is Evidence.SIMULATED:
        sentence = f"In simulation, {sentence[0].lower()}{sentence[1:]}"
    return f"{sentence}."


def rejections(study: PlanStudy) -> list[str]:
    """The promises that the system's own days contradict."""
    missed = [option.to_dict() for option in study.options.rows if option.misses_its_share]
    if study.advice is not None:  # it promises nothing of the other options
        missed = [row for row in missed if row["name"] == study.advice.option.name]
    lines = [verdicts.share_rejection(row, in_plan=True) for row in missed]
    if not study.advice and (record := study.record) and record["verdict"] == verdicts.REJECTED:
        lines.insert(0, verdicts.budget_rejection(record, in_plan=True))
    return [*lines, *(study.design.warnings if study.design else ())]


def warnings(study: PlanStudy) -> list[str]:
    """What changes the answer, or how far it can be trusted."""
    instance, options, subject = study.instance, study.options, study.subject
    holdout, fleet = options.holdout, instance.settings.fleet
    lines = [] if holdout.evidence is Evidence.UNSEEN else [evidence(holdout)]
    if fleet is not None and (today := options.get(TODAY)) is not None:
        if is_fleet_estimated(instance):
            lines.append(
                f"Today's fleet of {fleet:,} is an estimate from the trips' vehicle ids. "
                f"Give the true number with {'--fleet' if study.advice else '--vehicles'}."
            )
        if today.vehicles < fleet:
            lines.append(f"Today's docks hold only {today.vehicles:,} of that fleet.")
    if subject is not None and len(lacking := instance.ids.difference(subject.stations["station"])):
        lines.append(f"No figure of this design covers the stations it lacks: {some(lacking)}.")
    matching = matching_notes(holdout.recorded) if holdout.recorded else ()
    lines += () if instance.settings.seasons else matching  # where late stations make it usual
    if holdout.evidence is Evidence.UNSEEN and not instance.settings.seasons:
        riders, held = study.cache.recorded_days.riders, len(holdout.dates)
        last, before = riders[-held:].mean(), riders[:-held][-_DAYS_TO_COMPARE:].mean()
        if abs(last - before) > _UNUSUAL_CHANGE * before:
            lines.append(
                f"The days measured on had {last:,.0f} riders a day, and the weeks before them "
                f"{before:,.0f}. If those are the usual days, shares served come out too "
                f"{'high' if last < before else 'low'}; leave out holidays and events."
            )
    told = instance.account.get("warnings")
    of_trips = list(map(str, told)) if isinstance(told, list) else []
    of_trips += [note for note in matching if note not in lines]
    if study.advice is None:
        return [*lines, *money_notes(instance), *options.assumed, *of_trips]
    shortfalls = money_wording.shortfalls(study, study.advice.option)
    shortfalls += money_wording.over_its_sum(study.advice.option)
    closures = money_wording.closures(study.advice.option, instance)
    return [*shortfalls, *money_notes(instance), *lines, *of_trips, *closures, *options.assumed]


def warnings_and_remarks(study: PlanStudy) -> tuple[list[str], list[str]]:
    """The few warnings that stand beside the answer, and all else that was noticed."""
    lines = warnings(study)
    first = lines[:_MOST_WARNINGS] if study.advice else lines
    return first, [line for line in dict.fromkeys([*lines, *study.remarks]) if line not in first]


def evidence(holdout: Holdout, counts_late: bool = False) -> str:
    """What the shares served were found on."""
    if holdout.evidence is Evidence.SIMULATED:
        return "No share served is measured: without observed days, all come from simulated ones."
    dates = holdout.dates
    days = counted(len(dates), "observed day")
    if holdout.evidence is Evidence.SEEN:
        needed = (
            "three weeks" if holdout.known.instance.settings.kinds else f"{DAYS_FOR_HOLDOUT} days"
        )
        needed += " in every season" * bool(holdout.known.instance.settings.seasons)
        return (
            f"Shares served are replayed on the {days} that the designs were made from, which "
            f"flatters them. It takes {needed} to keep some unseen."
        )
    sentence = (
        f"Each option was made without the last {days} ({dates[0]} to {dates[-1]}), "
        "and its share served is measured on those, trip by trip."
    )
    if holdout.known.instance.settings.seasons:
        sentence = (
            f"Each option was made without {days} from all seasons, and its share served is "
            "measured on those, trip by trip, with each season counted for its weeks. Only the "
            "seasons' dates, and the demand of stations that opened late, come from all weeks."
        )
    stations = holdout.known.instance.stations.iloc[np.flatnonzero(holdout.opened_late)]
    if late := [station_label(station) for station in records(stations)]:
        sentence += (
            f" {counted(len(late), 'station')} opened only then ({some(late)}); such a station is "
            f"sized from those days{'' if counts_late else ', and no loss there is counted'}."
        )
    return sentence


def about_today(study: PlanStudy) -> str | None:
    if (today := study.options.get(TODAY)) is None:
        return None
    vans = f"{counted(today.vans, 'van')} on fleetopt's tours" if today.vans else "no van"
    placed = "where it was seen to stand" if knows_placement(study.instance) else "spread evenly"
    when = "once, and never again," if carries_over(study.instance) else "each day"
    return (
        f"Today's system starts {when} with the fleet {placed}, and has {vans}. That is a "
        "baseline, not the operator's record: trip files hold only the riders who were served."
    )


def prices(instance: Instance) -> str:
    """What a cost counts."""
    costs = instance.settings.costs
    vehicle, dock = (amount(Price.of(price).yearly) for price in (costs.vehicle, costs.dock))
    if costs.currency is None:
        reset = ", and the vehicles moved each night to start the next day as planned"
        nights = "" if carries_over(instance) else reset
        counts = f"Cost counts {vehicle} for a vehicle and {dock} for a dock."
        return f"{counts} It leaves out vans{nights}."
    electric = ""
    if instance.settings.ebikes:
        ebike = amount(Price.of(costs.vehicle if costs.ebike is None else costs.ebike).yearly)
        electric = f" An e-bike costs {ebike}, and swaps and charging stations count too."
    return (
        f"Cost is {costs.currency} a year: {vehicle} for a vehicle, {dock} for a dock, the docks "
        f"moved, and vans at {amount(costs.van_hour)} an hour.{electric}"
    )


def promise(study: PlanStudy) -> str:
    """Of the design for a day without any failure."""
    assert study.failure_free is not None
    settings = study.instance.settings
    model = "Poisson" if settings.model == "poisson" else settings.model
    day = {"weekdays": "weekday", "weekends": "weekend day"}.get(settings.days or "", "day")
    minutes = settings.horizon_min
    span = f"on a {day}" if minutes == DAY_MIN else f"within {minutes:g} minutes"
    return (
        f"Under the {model} model, the chance that anyone meets an empty or full station "
        f"{span} is at most {percent(study.failure_free.failure_bound)}."
    )


def measurement(study: PlanStudy) -> str:
    """How that promise fared."""
    if (row := study.record) is None:
        needed = (
            "three whole weeks" if study.instance.settings.kinds else f"{FEWEST_DAYS} observed days"
        )
        return f"Nothing was measured on unseen days; that takes {needed}."
    seen, unseen = ("other", "unseen") if study.instance.settings.seasons else ("earlier", "later")
    return (
        f"Designs made this way from {seen} days failed on {row['failed_days']} of "
        f"{counted(row['days'], f'{unseen} day')} (95% interval {percent(row['low'])} to "
        f"{percent(row['high'])}). {_VERDICTS[row['verdict']]}"
    )


def _gain_on_today(options: Options) -> str | None:
    if (today := options.get(TODAY)) is None:
        return None
    steps, best = [], today.served
    for name in ("placed", "vans" if options.get("vans") else "docks-moved"):
        option = options.get(name)
        if option is not None and option.served >= best + _GAIN_WORTH_TELLING:
            steps.append(f"{share(option.served)} {_how(option)}")
            best = option.served
    if not steps:
        return f"Today's {_size(today)} serve {share(best)} of riders, and no placing does better"
    return (
        f"With today's {_size(today)}, the share of riders served can rise from "
        f"{share(today.served)} to {', and to '.join(steps)}"
    )


def _how(option: PlanOption) -> str:
    if option.vans:
        return f"with {counted(option.vans, 'van')}"
    when = "at the start" if option.outcome.carry_over else "each night"
    return f"by placing the fleet well {when}" if option.name == "placed" else "by moving docks"


def _price_of_service(options: Options) -> str:
    sized = [option for option in options.rows if option.service] or options.rows
    if not sized:
        return "No option fits within the limits that were set"
    first, *more = sized
    sentence = f"{_size(first)} serve {share(first.served)} of riders"
    if more:
        sentence += f", and serving {share(more[0].served)} takes {_size(more[0])}"
    return sentence


def _size(option: PlanOption) -> str:
    vehicles = counted(option.vehicles, "vehicle")
    docks = counted(option.docks - option.stand_in_docks, "dock")
    if option.vans:
        return f"{vehicles}, {docks} and {counted(option.vans, 'van')}"
    return f"{vehicles} and {docks}"
