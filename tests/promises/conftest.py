import shutil

import mpmath
import pytest
from release import RELEASE


@pytest.fixture(autouse=True)
def beside_saved_files(tmp_path, monkeypatch):
    """Runs write to their checkpoints, and the manual's code sets mpmath's precision."""
    monkeypatch.chdir(shutil.copytree(RELEASE / "saved", tmp_path / "saved"))
    with mpmath.workprec(mpmath.mp.prec):
        yield
