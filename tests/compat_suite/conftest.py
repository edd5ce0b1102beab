import json
from types import SimpleNamespace

import pytest
from mock_peers import GOLDEN

from clusdp.commands.cli.main import main


@pytest.fixture
def golden(tmp_path):
    path = tmp_path / "golden.dat-s"
    path.write_text(GOLDEN)
    return path


@pytest.fixture
def compare(capsys, tmp_path_factory):
    """Runs `clusdp compare`. `rows` has the comparisons of its JSON report."""
    file = tmp_path_factory.mktemp("report") / "report.json"

    def run(*arguments):
        code = main(["compare", *map(str, arguments), "--json", str(file)])
        out, err = capsys.readouterr()
        report = json.loads(file.read_text()) if file.exists() else {}
        file.unlink(missing_ok=True)
        rows = report.get("comparisons", [])
        return SimpleNamespace(code=code, out=out, err=err, report=report, rows=rows)

    return run
