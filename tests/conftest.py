import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from feed_server import serving

import fleetopt
from fleetopt.cli.main import main
from fleetopt.files import web


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as end:
            status = end.code
        return Ran(status, *capfd.readouterr())

    return run


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(web, "PAUSES_SECONDS", (0, 0))
    with serving() as running:
        yield running


@pytest.fixture(scope="module")
def short_searches():
    """For tests that need a week's design, and not the best one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fleetopt.search.search._PATIENCE", 1)
        patch.setattr("fleetopt.search.search._PROBES", 1)
        yield


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("FLEETOPT_DATA")
    if not folder:
        pytest.skip("FLEETOPT_DATA does not name a folder of operators' files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def town():
    return fleetopt.generate_city(12, seed=3, destinations=5)


@pytest.fixture(scope="session")
def town_file(town, tmp_path_factory):
    """Thirty weekdays of trips."""
    path = tmp_path_factory.mktemp("town") / "trips.csv"
    fleetopt.sample_trips(town, 30, seed=1).to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def fitted(town_file):
    return fleetopt.fit(fleetopt.read_trips(town_file))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FLEETOPT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    unwanted = ("gpu", "quic", "background-networking", "component-update", "sync")
    flags = ["--no-first-run", *(f"--disable-{flag}" for flag in unwanted)]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=flags)
