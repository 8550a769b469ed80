"""What programs may rely on: names, arguments, attributes and flags.

Run at a release, it prints the surface to save as that release's surface.json.
"""

import dataclasses
import inspect
import json

import fleetopt
from fleetopt.cli.arguments import build_parser, flags_by_command


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def attributes(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in [*dir(kind), *fields] if not name.startswith("_")})


def surface():
    public = {name: getattr(fleetopt, name) for name in fleetopt.__all__}
    return {
        "functions": {n: parameters(f) for n, f in public.items() if inspect.isfunction(f)},
        "classes": {n: attributes(c) for n, c in public.items() if inspect.isclass(c)},
        "flags": {name: sorted(f) for name, f in flags_by_command(build_parser()).items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface()))
