"""Load the pages' templates and assets. Whatever is put into a template is escaped."""

from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from fleetopt.core.records import station_label
from fleetopt.core.words import amount, clock, percent, printable, share
from fleetopt.instance.year import day_and_month


def asset(name: str) -> Markup:
    return Markup((files("fleetopt.report") / "assets" / name).read_text(encoding="utf-8"))


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fleetopt.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {f.__name__: f for f in (amount, clock, percent, share)}
    environment.filters |= {"label": station_label, "whole": "{:z,.0f}".format}
    environment.filters["day_and_month"] = day_and_month
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value
