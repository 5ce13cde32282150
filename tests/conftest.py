import gc
import importlib.util
import os
import shutil
import sys
from pathlib import Path

import downloads
import pytest

from cesdemand.commands.main import main

# pytest-xdist fills the cores, so threads and default workers would only compete with it.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
    os.environ[name] = "1"
# No test can reach the OECD or a proxy. The fixture `oecd` has a server of its own.
os.environ |= {"CESDEMAND_OECD_URL": "no-address", "no_proxy": "127.0.0.1"}
gc.set_threshold(400_000)  # as the command line does

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    gc.freeze()


def absent(reason):
    """Skip, except in CI, where everything that the tests need is installed."""
    if os.environ.get("CESDEMAND_NO_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "cases").is_dir():
        absent("the real data and reference cases are not at ../shared")
    return SHARED


@pytest.fixture(scope="session")
def pounce():
    """A program that speaks IPOPT's protocol, from pounce-solver; or CESDEMAND_IPOPT."""
    if "CESDEMAND_IPOPT" in os.environ:
        return os.environ["CESDEMAND_IPOPT"]
    # The program itself: the script that starts it takes a hundred times as long.
    package = importlib.util.find_spec("pounce") or absent("pounce-solver is not installed")
    return shutil.which("pounce", path=Path(package.origin).with_name("bin"))


@pytest.fixture(scope="session")
def cyipopt():
    try:
        import cyipopt
    except ImportError:
        absent("cyipopt is not installed")
    return cyipopt


def keywords_of(request):
    if request.param == "executable":
        return {"solver": "executable", "ipopt_path": request.getfixturevalue("pounce")}
    if request.param == "cyipopt":
        request.getfixturevalue("cyipopt")
    return {"solver": request.param}


@pytest.fixture(params=["bundled", "cyipopt", "executable"])
def backend(request):
    """Keyword arguments for each back end."""
    return keywords_of(request)


@pytest.fixture(params=["cyipopt", "executable"])
def other_backend(request):
    """The same for each but the default."""
    return keywords_of(request)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command line in tmp_path, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cesdemand", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def oecd(monkeypatch):
    """A server on 127.0.0.1 in the OECD's place. It has generated data for DEU."""
    with downloads.serving() as server:
        monkeypatch.setenv("CESDEMAND_OECD_URL", server.address)
        yield server


@pytest.fixture
def project(cli, tmp_path):
    """The bundled example, written to tmp_path."""
    assert cli("init", ".")[0] == 0
    return tmp_path
