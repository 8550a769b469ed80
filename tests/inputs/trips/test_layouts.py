"""Operators' layouts, with invented values: each must give back the rides it was written from."""

import json

import numpy as np
import pandas as pd
import pytest
from makers import seeded, trips_from

import fleetopt
from fleetopt import InputError

NAMES = ["Old Mill", "Quay Steps", "Town Hall", "Library", "North End", "Foundry", "Orchard"]


def rides(rows=80):
    rng, found = seeded(5), []
    for number, second in enumerate(np.sort(rng.choice(9 * 86400, rows, replace=False))):
        start, seconds = (
            pd.Timestamp("2024-05-13") + pd.Timedelta(second, "s"),
            rng.integers(200, 1500),
        )
        ride = {"n": 7001 + number, "s": start, "e": start + pd.Timedelta(seconds, "s")}
        ride |= {"sec": seconds, "min": -(-seconds // 60), "clock": pd.Timestamp(seconds, unit="s")}
        ride |= {"bike": 500 + number % 11, "small": rng.integers(1, 9), "big": rng.integers(9000)}
        ride |= {"ms": int((start - pd.Timedelta(hours=2)).timestamp()) * 1000}
        ride["ems"] = ride["ms"] + 1000 * seconds
        for end, station in zip("ab", rng.choice(len(NAMES), 2, replace=False), strict=True):
            ride |= {
                end: 101 + station,
                f"{end}n": NAMES[station],
                f"{end}d": f"Ward {station // 3}",
            }
            ride |= {f"{end}y": round(45.503 + station / 200, 4), f"{end}x": -73.601}
            ride[f"{end}slot"] = rng.integers(1, 20)
        found.append(ride)
    return found


DAY, TIME, MINUTE, HOUR = "%d/%m/%Y", "%H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:00:00"
# Each column is a header and the form of its cells.
LAYOUTS = {
    "date and time apart": "Genero_Usuario=F|Edad_Usuario={small}|Bici={bike}"
    "|Ciclo_Estacion_Retiro={a}|Fecha_Retiro={s:DAY}|Hora_Retiro={s:%I:%M:%S %p}"
    "|Ciclo_EstacionArribo={b}|Fecha Arribo={e:DAY}|Hora_Arribo={e:%I:%M:%S %p}",
    "a doubled time": "Bici={bike}|Estacion_Retiro={a}|Fecha_Retiro={s:DAY}|Hora_Retiro={s:TIME}"
    "|Estacion_Arribo={b}|Fecha_Arribo={e:DAY}|Hora_Retiro={e:TIME}",
    "a doubled station": "start time={s}|end time={e}|start station={a}|start station={b}",
    "all doubled": "Date={s:DAY}|Time={s:TIME}|Station={a}|Date={e:DAY}|Time={e:TIME}|Station={b}",
    "docks beside stations": "fecha={s:%Y-%m-%d}|idBike={bike}|fleet=1|trip_minutes={min}"
    "|geolocation_unlock={{'type': 'Point', 'coordinates': [{ax}, {ay}]}}|address_unlock={big}"
    "|unlock_date={s}|locktype=STATION|unlocktype=STATION"
    "|geolocation_lock={{'type': 'Point', 'coordinates': [{bx}, {by}]}}|address_lock=Calle {n}"
    "|lock_date={e}|dock_unlock={aslot}|station_unlock={a}|unlock_station_name={an}"
    "|dock_lock={bslot}|station_lock={b}|lock_station_name={bn}",
    "run together": "STARTSTATIONQUARTIER={ad}|STARTSTATIONNAME={an}|ENDSTATIONQUARTIER={bd}"
    "|ENDSTATIONNAME={bn}|STARTTIMEMS={ms}|ENDTIMEMS={ems}",
    "keys": "start_date={s}|emplacement_pk_start={a}|end_date={e}|emplacement_pk_end={b}"
    "|duration_sec={sec}|is_member=1",
    "to the hour": "Departure={s:HOUR}|Return={e:HOUR}|Electric bike=False|Bike={bike}"
    "|Departure slot={aslot}|Departure station={an}|Return station={bn}|Return slot={bslot}"
    "|Covered distance (m)={big}|Stopover duration (sec.)=0|Duration (sec.)={sec}"
    "|Departure temperature (C)={small}|Return temperature (C)={small}|Number of stopovers=0",
    "a duration named like a start": "rent_time={s:HOUR}|rent_station={an}|return_time={e:HOUR}"
    "|return_station={bn}|rent={clock:TIME}|infodate={s:%Y-%m-%d}",
    "a duration named like an end": "Checkout={s}|Return time={clock:TIME}|From={a}|To={b}",
    "an end of something else": "start={s}|end date=2025-01-01 12:00:00|closed={e}|duration={sec}"
    "|from={a}|to={b}",
    "a duration and no end": "Rental date={s}|Rental time={clock:TIME}|From={a}|To={b}",
    "to the minute": "Trip Id={n}|Trip  Duration={sec}|Start Station Id={a}"
    "|Start Time={s:%m/%d/%Y %H:%M}|Start Station Name={an}|End Station Id={b}"
    "|End Time={e:%m/%d/%Y %H:%M}|End Station Name={bn}|Bike Id={bike}|User Type=Annual Member",
    "two durations": "Number={n}|Start date={s:MINUTE}|Start station number={a}|Start station={an}"
    "|End date={e:MINUTE}|End station number={b}|End station={bn}|Bike model=CLASSIC2"
    "|Bike number={bike}|Total duration={min}m|Total duration (ms)={sec}000",
    "korean": "자전거번호=SPB-{bike}|대여일시={s}|대여 대여소번호={a}|대여 대여소명={an}"
    "|대여거치대={aslot}|반납일시={e}|반납대여소번호={b}|반납대여소명={bn}|반납거치대={bslot}"
    "|이용시간(분)={min}|이용거리(M)={big}",
    "chinese": "借車時間={s}|借車場站={an}|還車時間={e}|還車場站={bn}|租借時數={clock:TIME}",
    "compact stamps": "대여스테이션ID={a}|대여일시={s:%Y%m%d%H%M%S}|반납스테이션ID={b}"
    "|반납일시={e:%Y%m%d%H%M%S}",
    "booked before": "BOOKING_HAL_ID={n}|CATEGORY_HAL_ID=5|VEHICLE_HAL_ID={bike}"
    "|CUSTOMER_HAL_ID={big}|DATE_BOOKING={s:HOUR}|DATE_FROM={s}|DATE_UNTIL={e}"
    "|CITY_RENTAL_ZONE=Town|START_RENTAL_ZONE={an}|START_RENTAL_ZONE_HAL_ID={a}"
    "|END_RENTAL_ZONE={bn}|END_RENTAL_ZONE_HAL_ID={b}|RENTAL_ZONE_HAL_SRC=Station",
    "a trip id that names a side": "UID wynajmu={n}|Numer roweru={bike}|Data wynajmu={s}"
    "|Data zwrotu={e}|Stacja wynajmu={an}|Stacja zwrotu={bn}|Czas trwania={min}",
    "german": "Radnummer={bike}|Ausleihzeitpunkt={s}|Ausleihstation={an}|Rückgabezeitpunkt={e}"
    "|Rückgabestation={bn}",
    "unknown words": "Kölcsönzés helye={an}|Kölcsönzés ideje={s}|Visszaadás ideje={e}"
    "|Visszaadás helye={bn}",
    "unknown and glued": "Palautusaika={e}|Lainausaika={s}|Palautusasema={b}|Lainausasema={a}",
    "an unknown end": "Date from={s}|Date thru={e}|Station from={a}|Station thru={b}",
    "abbreviated": "seq_id={n}|status=Closed|duration={sec}|bgn_date={s}|bgn_sta={a}|end_date={e}"
    "|end_statn={b}|bike_nr=B{bike}",
    "a stamp of no ride": "start={s}|updated=2024-06-01 03:00:00|duration={sec}|from={a}|to={b}",
    "addresses": "Id_recorrido={n}BA|duracion_recorrido={sec:,}|fecha_origen_recorrido={s}"
    "|id_estacion_origen={a}|direccion_estacion_origen=Calle {a}|nombre_estacion_origen={an}"
    "|long_estacion_origen={ax}|lat_estacion_origen={ay}|fecha_destino_recorrido={e}"
    "|id_estacion_destino={b}|nombre_estacion_destino={bn}|id_usuario={big}|modelo_bicicleta=FIT",
    "bare ids": "Viaje_Id={n}|Usuario_Id={big}|Año_de_nacimiento=1990|Inicio_del_viaje={s}"
    "|Fin_del_viaje={e}|Origen_Id={a}|Destino_Id={b}",
    "portuguese": "Data do início={s}|Data do fim={e}|Estação do início={an}|Estação do fim={bn}",
    "french": "Vélo={bike}|Borne départ={aslot}|Station départ={a}|Date départ={s}"
    "|Borne arrivée={bslot}|Station arrivée={b}|Date arrivée={e}|Durée={clock:%M:%S}",
    "dates with a midnight": "TripId={n}|Bike={bike}|BikeType=Standard|CheckoutKioskName={an}"
    "|ReturnKioskName={bn}|DurationMins={min}|AdjustedDurationMins=0"
    "|CheckoutDateLocal={s:%Y-%m-%d} 00:00:00|ReturnDateLocal={e:%Y-%m-%d} 00:00:00"
    "|CheckoutTimeLocal={s:TIME}|ReturnTimeLocal={e:TIME}",
    "a plan's duration": "trip_id={n}|plan_duration=30|duration={min}|start_time={s}|end_time={e}"
    "|start_station={a}|end_station={b}|bike_id={bike}|bike_type=standard",
    "hubs": "RouteID={n}|Plan=Casual|StartHub={an}|StartDate={s:%m/%d/%Y}|StartTime={s:%H:%M}"
    "|EndHub={bn}|EndDate={e:%m/%d/%Y}|EndTime={e:%H:%M}|BikeID={bike}|Duration={clock:TIME}",
    "numbered headers": "01 - Rental Details Rental ID={n}|01 - Rental Details Local Start Time={s}"
    "|01 - Rental Details Local End Time={e}|01 - Rental Details Bike ID={bike}"
    "|03 - Rental Start Station ID={a}|02 - Rental End Station ID={b}",
    "a name at one end only": "start={s}|end={e}|from station id={a}|from station name={an}"
    "|to station name={bn}",
    "apostrophes": "'Bike'='{bike}'|'Start'='{s}'|'End'='{e}'|'From'='{a}'|'To'='{b}'",
}  # fmt: skip


def written(path, layout, rows, header=True):
    for name, form in {"DAY": DAY, "TIME": TIME, "MINUTE": MINUTE, "HOUR": HOUR}.items():
        layout = layout.replace(f":{name}}}", f":{form}}}")
    titles, forms = zip(*(column.split("=") for column in layout.split("|")), strict=True)
    cells = [[form.format(**ride) for form in forms] for ride in rows]
    pd.DataFrame(cells, columns=titles).to_csv(path, index=False, header=header)
    return path


def assert_same_rides(trips, rows, layout):
    found, truth = trips.to_frame(), pd.DataFrame(rows)
    assert trips.dropped == {}
    assert (found["end"] - found["start"]).dt.total_seconds().tolist() == truth["sec"].tolist()
    step = "h" if "{e:HOUR}" in layout else "s" if "{s}" in layout else "min"
    assert found["start"].dt.floor(step).tolist() == truth["s"].dt.floor(step).tolist()
    for end, key in (("origin", "a"), ("destination", "b")):
        assert found[end].tolist() == truth[key if "{a}" in layout else f"{key}n"].map(str).tolist()
    if "{an}" in layout:
        assert set(trips.stations["name"]) in (set(NAMES), {""})


@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_layout_is_read_unaided(tmp_path, kind):
    rows, layout = rides(), LAYOUTS[kind]
    trips = fleetopt.read_trips(written(tmp_path / "t.csv", layout, rows), timezone="Europe/Oslo")
    assert_same_rides(trips, rows, layout)
    vehicles = [ride["bike"] - 500 if "{bike}" in layout else -1 for ride in rows]
    assert trips.vehicles().tolist() == vehicles


def test_vehicles_survive_a_selection(tmp_path):
    rows = rides()
    trips = fleetopt.read_trips(written(tmp_path / "t.csv", LAYOUTS["german"], rows))
    on_weekends = [ride["bike"] - 500 for ride in rows if ride["s"].day_of_week > 4]
    assert trips.select("weekends").vehicles().tolist() == on_weekends


def test_a_file_without_a_header_takes_positions_and_keeps_its_first_trip(tmp_path, cli):
    rows, layout = rides(), "={s}|={an}|={e}|={bn}|={clock:TIME}|={s:DAY}"
    path = written(tmp_path / "t.csv", layout, rows, header=False)
    ran = cli("fit", path, "--out", "town")
    assert ran.status == 2
    assert "no header row" in ran.err
    assert "--column origin=2 --column destination=4" in ran.err
    trips = fleetopt.read_trips(path, columns={"origin": "2", "destination": "4"})
    assert_same_rides(trips, rows, layout)


def test_the_stations_of_a_large_city_are_told_from_its_docks(tmp_path):
    rng = seeded(0)
    draws = {"a": 1500, "b": 1500, "bslot": 30}
    rows = [ride | {key: rng.integers(n) for key, n in draws.items()} for ride in rides(600)]
    layout = "start={s}|end={e}|start station={a}|end dock={bslot}|aim={b}"
    trips = fleetopt.read_trips(written(tmp_path / "t.csv", layout, rows))
    assert trips.files[0]["columns"]["destination"] == "aim"


def test_a_doubled_header_is_named_and_a_position_settles_it(tmp_path):
    rows, layout = rides(), LAYOUTS["a doubled time"]
    path = written(tmp_path / "t.csv", layout, rows)
    with pytest.raises(InputError, match=r'"Hora_Retiro" stands over columns 4 and 7.*end_time=7'):
        fleetopt.read_trips(path, columns={"end_time": "Hora_Retiro"})
    assert_same_rides(fleetopt.read_trips(path, columns={"end_time": "7"}), rows, layout)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("start={s}|end={e}|start station={a}|end station={bn}", "one set of stations"),
        ("start={s}|end={e}|start station={a}|end dock={bslot}", "one set of stations"),
        ("start={s}|end={e}|hier={a}|dort={b}", "--column origin=3 --column destination=4"),
        ("start={s}|end={e}|start gear={aslot}|end gear={bslot}", "--column origin="),
        ("start={s:%Y-%m-%d} 00:00|duration={sec}|from={a}|to={b}", "dates alone"),
        ("eins={s:HOUR}|zwei={s}|drei={e}|from={a}|to={b}", "--column start_time="),
    ],
)
def test_what_the_values_contradict_or_leave_open_is_refused(tmp_path, layout, message):
    with pytest.raises(InputError, match=message):
        fleetopt.read_trips(written(tmp_path / "t.csv", layout, rides()))


def test_a_duration_that_disagrees_is_pointed_out_and_not_used(tmp_path):
    rows, layout = rides(), "start={s}|end={e}|from={a}|to={b}|duration={n}"
    trips = fleetopt.read_trips(written(tmp_path / "t.csv", layout, rows))
    assert_same_rides(trips, rows, layout)
    assert trips.warnings == (
        't.csv: "duration" disagrees with end minus start, and was not used.',
    )


@pytest.mark.parametrize("wrap", ["lines", "list", "data"])
def test_json_records_may_be_nested(tmp_path, wrap):
    rows = rides()
    records = [
        {
            "_id": {"$oid": f"x{ride['n']}"},
            "unplug": {
                "time": {"$date": {"$numberLong": str(ride["ms"])}},
                "station": int(ride["a"]),
            },
            "plug": {"station": int(ride["b"]), "base": int(ride["bslot"])},
            "travel_time": int(ride["sec"]),
            "track": {"features": [{"geometry": {"coordinates": [1.5, 2.5]}}] * (ride["n"] % 3)},
        }
        for ride in rows
    ]
    text = {
        "lines": "\r\n".join(map(json.dumps, records)) + "\n\n",
        "list": json.dumps(records, indent=1),
        "data": json.dumps({"version": 1, "data": {"trips": records}}),
    }[wrap]
    (tmp_path / "t.json").write_text(text)
    trips = fleetopt.read_trips(tmp_path / "t.json", timezone="Europe/Oslo")
    assert_same_rides(trips, rows, "{s}{a}")


@pytest.mark.parametrize(
    "place",
    [
        "start_lat={ay}|start_lon=(73.601)",
        "start_lat={ay}|start_lon=({ax})",
        "start_lat={ay}|start_lon=73.601-",
        "start_lat={ay}° N|start_lon=73.601° W",
        "Start Location=({ay}, {ax})",
        "Start Location=POINT ({ax} {ay})",
    ],
)
def test_coordinates_are_read_in_any_form(tmp_path, place):
    layout = "start={s}|end={e}|start station={a}|end station={b}|" + place
    places = fleetopt.read_trips(written(tmp_path / "t.csv", layout, rides())).places()
    assert places["lon"].tolist() == [-73.601] * 7
    assert places["lat"].tolist() == pytest.approx(45.503 + np.arange(7) / 200)


@pytest.mark.parametrize(
    ("header", "rider", "staff"),
    [
        ("MembershipType,UserRole", "Annual,Subscriber", "Annual,Maintenance"),
        ("plan,x", "University Staff,1", "Staff Annual,1"),
        ("Tipo,x", "Anual,1", "Mantenimiento,1"),
        ("trip_category,x", "One Way,1", "Bike rebalancing,1"),
        ("is_staff,bike_status", "false,maintenance", "true,ok"),
    ],
)
def test_staff_rides_are_dropped_whichever_column_says_so(tmp_path, header, rider, staff):
    ride, header = "2024-05-06 08:00,2024-05-06 08:10,a,b,", f"start,end,from,to,{header}"
    rows = [ride + rider] * 3 + [ride + staff]
    assert trips_from(tmp_path, rows, header).dropped == {"staff or test ride": 1}
    assert len(trips_from(tmp_path, rows, header, columns={"rider_type": ""})) == 4
