"""The real astroquery runs against an in-process stand-in for VizieR and MAST; no socket is opened.

The replies have the form that astroquery documents and parses. Their numbers are made up.
"""

import json
import threading
from io import BytesIO
from urllib.parse import parse_qs

import pytest
import requests

from tls_lk.physics.catalogs import look_up
from tls_lk.physics.star import Star

SIZES = {"Rad": 1.2, "E_Rad": 0.2, "e_Rad": -0.3, "Mass": 1.1, "E_Mass": 0.15, "e_Mass": 0.1, "Teff": 6000}
EXPECTED = {"radius": 1.2, "mass": 1.1, "teff": 6000, "logg": 4.3, "radius_error": 0.3, "mass_error": 0.15}
IDENTIFIERS = ["KIC 11442793", "EPIC 201367065", "TIC 25155310"]


class Services:
    def __init__(self):
        self.vizier = {
            "J/ApJS/229/30/catalog": {"KIC": 11442793, "log(g)": 4.3, **SIZES},
            "IV/34/epic": {"ID": 201367065, "logg": 4.3, **SIZES},
        }
        self.tic = {"Teff": 6000, "logg": 4.3, "rad": 1.2, "e_rad": 0.3, "mass": 1.1, "e_mass": 0.15}
        self.failure = None

    def send(self, request, **_):
        if isinstance(self.failure, Exception):
            raise self.failure
        serve = self.votable if "vizier" in request.url else self.mast
        status, text = self.failure or (200, serve(request.body))
        response = requests.Response()
        response.status_code, response.raw = status, BytesIO(text.encode())
        response.request, response.url = request, request.url
        return response

    def votable(self, body):
        query = dict(line.split("=", 1) for line in body.splitlines())
        star = self.vizier[query["-source"]]
        constraints = {key: value for key, value in query.items() if not key.startswith("-")}
        columns = [name for name in query["-out"].split(",") if name in star]
        fields = "".join(f'<FIELD name="{name}" datatype="float"/>' for name in columns)
        cells = "".join(f"<TD>{star[name]}</TD>" for name in columns)
        row = f"<TR>{cells}</TR>" if all(str(star[key]) == value for key, value in constraints.items()) else ""
        return (
            '<?xml version="1.0"?><VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3">'
            f'<RESOURCE><TABLE name="{query["-source"]}">{fields}<DATA><TABLEDATA>{row}</TABLEDATA></DATA>'
            "</TABLE></RESOURCE></VOTABLE>"
        )

    def mast(self, body):
        form = parse_qs(body)
        if "colConfigId" in form:
            return json.dumps({"ID": {"vot.datatype": "char"}})
        query = json.loads(form["request"][0])
        if query["service"] == "Mast.Catalogs.All.Tic":
            histograms = {"discreteHistogram": {}, "continuousHistogram": {}}
            return json.dumps({"status": "COMPLETE", "data": {"Tables": [{"ExtendedProperties": histograms}]}})
        is_ours = query["params"]["filters"] == [{"paramName": "ID", "values": ["25155310"]}]
        fields = [{"name": name, "type": "float"} for name in self.tic]
        return json.dumps({"status": "COMPLETE", "fields": fields, "data": [self.tic] if is_ours else []})


@pytest.fixture(autouse=True)
def services(monkeypatch):
    stand_in = Services()
    monkeypatch.setattr(requests.Session, "send", stand_in.send)
    return stand_in


@pytest.mark.parametrize("identifier", [*IDENTIFIERS, "kic011442793", " Epic  201367065\n", "tic-25155310"])
def test_each_catalogue_and_spelling(identifier):
    assert look_up(identifier) == EXPECTED


def test_lower_case_columns(services):
    services.tic = {name.lower(): value for name, value in services.tic.items()}
    assert look_up("TIC 25155310") == EXPECTED


def test_a_star_from_a_catalogue():
    assert Star.from_catalog("TIC 25155310") == Star(**EXPECTED, source="TIC 25155310")


@pytest.mark.parametrize(("at_vizier", "at_mast"), [("", None), ("NaN", float("nan")), (0, 0)])
def test_empty_cells_become_none(services, at_vizier, at_mast):
    for star in services.vizier.values():
        star.update(Mass=at_vizier, E_Rad=at_vizier, Teff=at_vizier)
    services.tic.update(mass=at_mast, Teff=at_mast)
    for identifier in IDENTIFIERS:
        assert look_up(identifier) == {**EXPECTED, "mass": None, "mass_error": None, "teff": None}


def test_lower_and_upper_errors():
    values = look_up("KIC 11442793", sided=True)
    assert (values["radius_error_lower"], values["radius_error_upper"]) == (0.3, 0.2)


@pytest.mark.parametrize("identifier", IDENTIFIERS)
def test_a_silent_service_is_given_up(monkeypatch, identifier):
    asked, released = threading.Event(), threading.Event()

    def hang(*_, **__):
        asked.set()
        released.wait()
        raise requests.ConnectionError

    monkeypatch.setattr(requests.Session, "send", hang)
    before = set(threading.enumerate())
    with pytest.raises(TimeoutError, match=r"in 0\.1 s\. Give the star yourself"):
        Star.from_catalog(identifier, timeout=0.1)
    assert asked.wait(30)
    released.set()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)  # while the stand-in is still in place


def test_a_listed_star_of_no_known_size_warns(services):
    services.tic.update(rad=None, mass=None, logg=None)
    with pytest.warns(UserWarning, match="no radius, mass or logg"):
        assert Star.from_catalog("TIC 25155310") == Star(teff=6000)


@pytest.mark.parametrize("identifier", ["KIC 1", "EPIC 1", "TIC 1"])
def test_an_unknown_star(identifier):
    with pytest.raises(ValueError, match=rf"{identifier} is not in .*Star\(radius=, mass=\)"):
        look_up(identifier)


@pytest.mark.parametrize("identifier", ["Kepler-90", "", "TIC", "TIC 12.5", "KIC 1\n-out.all", 25155310, None])
def test_a_bad_identifier(identifier):
    error = ValueError if isinstance(identifier, str) else TypeError
    with pytest.raises(error, match=r"not an identifier .*Star\(radius=, mass=\)"):
        look_up(identifier)


@pytest.mark.parametrize("identifier", IDENTIFIERS)
@pytest.mark.parametrize(
    "failure", [requests.ConnectionError("no route"), (503, "Busy"), (200, "<html>Maintenance</html>")]
)
def test_a_failing_service(services, identifier, failure):
    services.failure = failure
    with pytest.raises(OSError, match=rf"(?s)Could not get {identifier} .*Star\(radius=, mass=\)"):
        look_up(identifier)
    services.failure = None
    assert look_up(identifier) == EXPECTED
