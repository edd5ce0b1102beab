import pytest

from clusdp.solver.arithmetic.backend import backend_names, kernels


@pytest.fixture(params=backend_names())
def backend(request, monkeypatch):
    monkeypatch.setenv("CLUSDP_BACKEND", request.param)
    with kernels(threads=2):
        yield request.param
