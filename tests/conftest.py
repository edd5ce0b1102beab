from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """Reference problems and recorded runs, which live beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def originals_paths(monkeypatch):
    monkeypatch.delenv("CLUSDP_METHOD", raising=False)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also solve the large reference problems")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("a large problem: run with --slow")
