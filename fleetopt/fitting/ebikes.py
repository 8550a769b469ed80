"""Add to a fit what the trips and the list tell about e-bikes."""

import numpy as np

from fleetopt.core.words import some
from fleetopt.fitting.draft import FitDraft
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings_file import GivenSettings


def note_types(draft: FitDraft, listed: StationList | None) -> None:
    if listed and (share := listed.ebike_share) is not None:
        draft.facts |= {"fleet_ebike_share": share, "fleet_ebike_share_source": "station list"}
    trips = draft.trips
    if not (types := trips.types_used()):
        return
    electric = trips.electric()
    known = electric[~np.isnan(electric)]
    draft.facts |= {
        "vehicle_types": {each.name: each.kind for each in types},
        "electric_share": round(float(known.mean()), 6) if len(known) else None,
        "trips_without_type": len(trips) - len(known),
        "types_kept": trips._keeps_types,
    }
    if unplaced := [each.name for each in types if each.kind is None]:
        draft.notes.add(f"Neither clearly an e-bike nor a classic bike: {some(unplaced)}.")


def with_fleet_share(given: GivenSettings, fitted: Instance) -> GivenSettings:
    """An `[ebikes]` without a share takes the one that the fit has found, if it saw any e-bike."""
    ebikes, share = given.checked().ebikes, fitted.account.get("fleet_ebike_share")
    is_wanted = ebikes is not None and ebikes.share is None
    return given.overridden(ebikes={"share": share}) if is_wanted and share else given
