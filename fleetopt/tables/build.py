"""Build the tables of an instance."""

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.instance.fingerprint import demand_key
from fleetopt.instance.instance import Instance, configured
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.tables.mixed import MixedTables, over_kinds
from fleetopt.tables.observed import ObservedTables
from fleetopt.tables.observed_days import ObservedDays
from fleetopt.tables.poisson import LostTripTables, PoissonTables
from fleetopt.tables.tables import Tables

LostTrips = LostTripTables | MixedTables


def build_tables(instance: Instance, model: str | None = None) -> Tables:
    """The failure tables under `poisson` or `observed`; by default under the instance's model."""
    instance = configured(instance, model=model)
    stage("Building the tables")
    return over_kinds(instance, _failure_tables)


def build_lost_trip_tables(instance: Instance) -> LostTrips:
    """The tables of expected lost trips, which always come from the Poisson rates."""
    stage("Building the lost-trip tables")
    return over_kinds(instance, _lost_trip_tables)


def _failure_tables(instance: Instance) -> Tables:
    network = network_of(instance)
    profiles = profiles_of(network)
    poisson = PoissonTables(instance.ids, profiles, demand_key(instance))
    if instance.settings.model == "poisson":
        return poisson
    return ObservedTables(instance.ids, ObservedDays(instance, network, profiles), poisson)


def _lost_trip_tables(instance: Instance) -> Tables:
    return LostTripTables(instance.ids, profiles_of(network_of(instance)), demand_key(instance))


def tables_for(instance: Instance, model: str | None, tables: Tables | None) -> Tables:
    """Build tables, or check that those handed in belong to this instance."""
    if tables is None:
        return build_tables(instance, model)
    if model not in (None, tables.model):
        raise InputError(f"These are {tables.model} tables, but the model asked for is {model}.")
    if tables.demand_key != demand_key(instance):
        raise InputError("These tables were built for other demand. Call build_tables again.")
    return tables
