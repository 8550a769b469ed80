"""Invent a city of any size from a seed."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import MAX_STATIONS

_SPACING_KM = 0.45
_STATIONS_PER_CENTRE = 150
_KM_PER_MINUTE = 0.2
_KM_PER_DEGREE = 111.2
_PLACES = "Mill Harbour Market Abbey Orchard Canal Castle Foundry Linden Quarry"
_KINDS = "Street Square Park Bridge Gate Lane Green Road"


def generate_city(
    stations: int = 40,
    *,
    seed: int = 0,
    trips_per_station: float = 30,
    destinations: int = 25,
    hours_per_row: int = 1,
) -> Instance:
    """A commuter city: homes ride to its centres in the morning and back in the evening.

    Each station sends trips to its `destinations` likeliest others, on hourly rates.
    """
    has_trips = trips_per_station > 0 and destinations >= 1
    if not 2 <= stations <= MAX_STATIONS or seed < 0 or not has_trips:
        raise InputError(
            f"Give from 2 to {MAX_STATIONS:,} stations, a seed of 0 or more, and some trips."
        )
    from scipy.spatial import KDTree

    stage("Generating the city")
    rng = np.random.default_rng(seed)
    # Stations lie on a shaken grid, and are busier where the jobs are: near a centre.
    columns = int(np.ceil(np.sqrt(1.3 * stations)))
    grid = np.column_stack(np.divmod(np.arange(stations), columns)[::-1])
    spot = (grid + rng.uniform(-0.38, 0.38, (stations, 2))) * _SPACING_KM
    tree = KDTree(spot)
    centres = 1 + stations // _STATIONS_PER_CENTRE
    centre = spot.mean(axis=0, keepdims=True) if centres == 1 else rng.choice(spot, centres)
    jobs = np.exp(-((KDTree(centre).query(spot)[0] / 0.9) ** 2))
    size = rng.lognormal(0, 0.55, stations) * (1 + jobs)

    # Daily trips of a pair grow with its stations' sizes, and fall with its distance.
    km, near = (a[:, 1:] for a in tree.query(spot, min(stations, 3 * destinations + 1)))
    pull = size[near] * np.exp(-km / 1.2) * (0.3 + np.abs(jobs[near] - jobs[:, None]))
    likeliest = np.argsort(-pull, axis=1, kind="stable")[:, :destinations]
    km, destination, pull = (np.take_along_axis(a, likeliest, 1).ravel() for a in (km, near, pull))
    origin = np.repeat(np.arange(stations), likeliest.shape[1])
    daily = pull * size[origin]
    daily *= trips_per_station * stations / daily.sum()

    # Each pair's day is a broad base, with a morning peak to work and an evening peak home.
    to_work = (jobs[destination] * (1 - jobs[origin]))[:, None]
    to_home = (jobs[origin] * (1 - jobs[destination]))[:, None]
    shape = 0.6 * (_peak(14, 4.5) + 0.002) + to_work * _peak(8.2, 1.0) + to_home * _peak(17.5, 1.3)
    shape = np.add.reduceat(shape, np.arange(0, 24, hours_per_row), axis=1)
    trips = daily[:, None] * shape / shape.sum(axis=1, keepdims=True)

    ids = pd.CategoricalDtype(pd.Index([f"S{n + 1}" for n in range(stations)], dtype="str"))
    pairs = pd.DataFrame({"origin": origin, "destination": destination})
    pairs = pairs.apply(pd.Categorical.from_codes, dtype=ids)
    start = np.tile(60.0 * np.arange(0, 24, hours_per_row), len(pairs))
    demand = pairs.iloc[np.repeat(np.arange(len(pairs)), trips.shape[1])].assign(
        start_min=start,
        end_min=np.minimum(start + 60 * hours_per_row, 1440),
        trips=np.maximum(trips.ravel().round(4), 1e-4),
    )
    places = pd.DataFrame(
        {
            "station": ids.categories,
            "name": [_name(n) for n in range(stations)],
            # Out at sea, so that nobody takes it for a real town.
            "lat": (45 + spot[:, 1] / _KM_PER_DEGREE).round(5),
            "lon": (-30 + spot[:, 0] / _KM_PER_DEGREE * np.sqrt(2)).round(5),
        }
    )
    minutes = 5 * np.ceil((1 + 1.3 * km / _KM_PER_MINUTE) / 5)
    times, name = pairs.assign(minutes=minutes), f"Generated city of {stations} stations"
    return Instance.from_frames(places, demand, travel_times=times, name=name)


def _peak(hour: float, width: float) -> Floats:
    curve = np.exp(-0.5 * ((np.arange(24) + 0.5 - hour) / width) ** 2)
    return curve / curve.sum()


def _name(number: int) -> str:
    places, kinds = _PLACES.split(), _KINDS.split()
    series, within = divmod(number, len(places) * len(kinds))
    turn, place = divmod(within, len(places))
    name = f"{places[place]} {kinds[(turn + 3 * place) % len(kinds)]}"
    return f"{name} {series + 1}" if series else name
