"""The cache of kernels, and the progress line while they compile."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from makers import design_of

import fleetopt
from fleetopt.cli.startup import compile_vans
from fleetopt.core.compiling import awaits_caching
from fleetopt.simulation import simulator

PACKAGE = Path(fleetopt.__file__).parent
KERNEL = "from fleetopt.core.compiling import compiled\n{}\n@compiled\ndef {}():\n    return {}\n"
CALL = (
    "from fleetopt.caller import outer;"
    "print(outer(), 'loaded' if outer.stats.cache_hits else 'compiled')"
)


def sources(returned="1", constant="0"):
    """The package, with a kernel that calls one in another module, which reads a constant."""
    files = {str(p.relative_to(PACKAGE.parent)): p.read_text() for p in PACKAGE.glob("core/*.py")}
    return files | {
        "fleetopt/__init__.py": "",
        "fleetopt/caller.py": KERNEL.format(
            "from fleetopt.called import inner", "outer", "inner()"
        ),
        "fleetopt/called.py": KERNEL.format("from fleetopt.fixed import N", "inner", returned),
        "fleetopt/fixed.py": f"N = {constant}\n",
    }


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def wheel(folder, version, files):
    info, path = f"fleetopt-{version}.dist-info", folder / f"fleetopt-{version}-py3-none-any.whl"
    files = files | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: fleetopt\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{name},,\n" for name in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def python(folder, *arguments, **environment):
    unset = {"PYTHONPATH": "", "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
    environment = os.environ | unset | {name: str(value) for name, value in environment.items()}
    line = [sys.executable, *arguments]
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return (done.stdout + done.stderr).strip()


def cache_files(folder):
    return set(folder.rglob("*.nb[ic]"))


def test_an_upgrade_of_a_called_kernel_reaches_its_caller(tmp_path):
    target = tmp_path / "venv"
    venv.create(target, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": target}))
    pip = ["-m", "pip", "--python", target, "install", "--no-index", "--no-deps"]

    python(tmp_path, *pip, wheel(tmp_path, "1", sources("1")))
    assert python(site, "-c", CALL) == "1 compiled"
    assert python(site, "-c", CALL) == "1 loaded"
    old = cache_files(site)

    python(tmp_path, *pip, wheel(tmp_path, "2", sources("2")))
    assert cache_files(site) == old  # pip leaves them behind
    assert python(site, "-c", CALL) == "2 compiled"
    assert len(cache_files(site)) == len(old) and not cache_files(site) & old


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_a_cache_elsewhere_follows_constants_and_leaves_the_users_own_alone(tmp_path, variable):
    own = "import numba\n@numba.njit(cache=True)\ndef own():\n    return 0\n"
    # A file in the folder's place stops even root from caching beside the sources.
    write(tmp_path, {"own.py": own, "fleetopt/__pycache__": ""})
    script = f"{CALL}; from own import own; own(); print(len(own.stats.cache_hits))"
    elsewhere = {variable: tmp_path / "cache", "HOME": tmp_path / "cache"}
    counts = []
    for constant, printed in (("1", "1 compiled\n0"), ("2", "2 compiled\n1")):
        write(tmp_path, sources("N", constant))
        assert python(tmp_path, "-c", script, **elsewhere) == printed
        counts.append(len(cache_files(tmp_path / "cache")))
    assert counts[0] == counts[1] > 0


def test_the_progress_line_says_when_kernels_compile(tmp_path):
    script = """
import time
from numba.core import event
from fleetopt.caller import outer
from fleetopt.core import progress, reporter

class Slow(event.Listener):
    def on_start(self, _): time.sleep(0.6)
    def on_end(self, _): pass

event.register("numba:compile", Slow())
reporter._QUIET_SECONDS = 0.1
with reporter.reporting():
    progress.stage("Adding up")
    outer()
    time.sleep(1)
"""
    write(tmp_path, sources())
    first, second = (python(tmp_path, "-c", script) for _ in range(2))
    assert "Compiling" in first and first.endswith("Adding up")
    assert "Compiling" not in second and second.endswith("Adding up")


def test_the_kernels_that_are_compiled_ahead_are_those_that_a_replay_needs(town):
    kernels = [simulator.take_turns, simulator.advance]
    compile_vans()
    assert not any(map(awaits_caching, kernels))
    ahead = [kernel.signatures for kernel in kernels]
    assert all(ahead)
    fleetopt.evaluate(town, design_of(town, 5, 10), simulate=1, vans=1)
    assert [kernel.signatures for kernel in kernels] == ahead
