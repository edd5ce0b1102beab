import shutil

import pytest
from sample_files import write_samples


@pytest.fixture(scope="session")
def clean_samples(tmp_path_factory):
    """A small file in every format. Not to be changed."""
    folder = tmp_path_factory.mktemp("samples")
    write_samples(folder)
    return folder


@pytest.fixture
def samples(clean_samples, tmp_path, monkeypatch):
    """A copy of them in the working directory, whose name needs care."""
    folder = shutil.copytree(clean_samples, tmp_path / "Données d'été")
    monkeypatch.chdir(folder)
    return folder
