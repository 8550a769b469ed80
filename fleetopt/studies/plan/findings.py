"""All that a plan or a report says, worked out."""

from dataclasses import dataclass
from typing import Any

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.designs.design import Design
from fleetopt.designs.reading import AnyDesign, checked_design
from fleetopt.files.sources import StrPath
from fleetopt.instance.instance import Instance, configured, with_vans
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import answer, explained
from fleetopt.studies.plan.bench import Bench
from fleetopt.studies.plan.failure_free import FailureFree, study_failure_free
from fleetopt.studies.plan.ladder import Ladder, climb
from fleetopt.studies.plan.option import Option
from fleetopt.studies.plan.present import Fleet, with_fleet, with_status

# Where the ladder begins and ends in the whole job, by the times of a city's plan.
_LADDER_FROM, _LADDER_TO = 0.3, 0.6


@dataclass(frozen=True, eq=False)
class Findings:
    instance: Instance
    design: Design | None  # the answer to the question asked; None where a design was given
    subject: Option | None  # that or the given design, unless it is the failure-free one
    ladder: Ladder
    failure_free: FailureFree
    _question: Question
    _groundwork: DemandCache

    def explained_design(self) -> Design:
        """The design as `solve` gives it. That may solve again, which a page does not need."""
        assert self.design is not None
        return explained(self.design, self._question, self._groundwork)

    @property
    def options(self) -> list[Option]:
        return [*self.ladder.options, *filter(None, [self.subject])]


def settled(
    instance: Instance, model: str | None, status: StrPath | None, asked: dict[str, Any]
) -> Instance:
    """The instance with what a folder keeps of the arguments: the model, goal and today's fleet."""
    instance = configured(instance, model=model, **{k: asked.get(k) for k in ("budget", "service")})
    instance = with_status(instance, status)
    ask(instance, **asked | {"vans": None})  # contradictions are refused before any long work
    vehicles = asked.get("vehicles")
    return instance if vehicles is None else with_fleet(instance, Fleet(vehicles, "given"))


def find(
    instance: Instance,
    asked: dict[str, Any],
    given: AnyDesign | None = None,
    partial: bool = False,
) -> Findings:
    """`asked` are the keywords of `solve` that put a question.

    Raises `InfeasibleError` only where no design is given and none answers it.
    """
    instance, asked = with_vans(instance, asked.get("vans")), asked | {"vans": None}
    question, groundwork = ask(instance, **asked), DemandCache(instance)
    design = subject = None
    if given is None:
        stage("Answering the question asked", 0.25)
        design = _answer(question, groundwork)
        stations, title = design.stations, "The design asked for, from all days"
    else:
        stations = checked_design(instance, given, partial).iloc[: len(instance.ids)]
        title = "This design"

    bench = Bench(groundwork)
    ladder = climb(bench, asked, _tell_option)
    if given is not None or question.goal is not Goal.BUDGET or not ladder.options:
        subject = bench.tried_again(title, stations, question)
    stage("Studying the day without any failure", _LADDER_TO)
    failure_free = study_failure_free(groundwork)
    return Findings(instance, design, subject, ladder, failure_free, question, groundwork)


def _answer(question: Question, groundwork: DemandCache) -> Design:
    try:
        return answer(question, groundwork)
    except InfeasibleError as error:
        if question.goal is not Goal.BUDGET:
            raise
        advice = "For a page on what the limits do allow, give --vehicles, --service or --design."
        raise InfeasibleError(f"{error} {advice}", error.lowest_bound) from None


def _tell_option(title: str, share_done: float) -> None:
    stage(f"Option: {title}", _LADDER_FROM + share_done * (_LADDER_TO - _LADDER_FROM))
