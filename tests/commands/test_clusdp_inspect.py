import json

import pytest

from clusdp.commands.cli.main import main

# Two 2 x 2 blocks, tied only by x2 = x3; x5 is in no matrix.
TIED = """5\n3\n2 2 -2\n1 1 1 1 0
0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 2 -1.25\n3 2 1 1 1\n4 2 2 2 1
2 3 1 1 1\n3 3 1 1 -1\n2 3 2 2 -1\n3 3 2 2 1\n"""


@pytest.fixture
def inspect(capsys):
    def run(*arguments):
        assert main(["inspect", *map(str, arguments)]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def tied(tmp_path):
    (tmp_path / "tied.dat-s").write_text(TIED)
    return tmp_path / "tied.dat-s"


def test_clusters_free_variables_and_removals(inspect, tied):
    report = inspect(tied, "--json")
    assert (report["constraints"], report["entries"], report["digits"]) == (5, 10, 3)
    assert report["clusters"] == [{"constraints": 2, "blocks": 1}] * 2
    assert report["equalities"] == report["free_variables"] == 1
    assert [(one["name"], one["consistent"]) for one in report["removed"]] == [("5", True)]
    assert report["blocks"][0]["ranks"] == {"1": 2}

    text = inspect(tied)
    assert "clusters        2: 2 of size 2\n" in text
    assert "Removed constraint 5, which is empty" in text


def test_switches(inspect, tied):
    report = inspect(tied, "--json", "--no-presolve", "--no-detect")
    assert (len(report["clusters"]), report["removed"], report["blocks"][0]["ranks"]) == (1, [], {})
    assert report["as_written"] == report["with_structure"]


def test_sampled_constraints_are_predicted_to_be_cheaper_as_factors(inspect, shared_data):
    report = inspect(shared_data / "threepoint" / "sampled-5.dat-s.xz", "--json")
    largest = max(report["blocks"], key=lambda block: block["entries"])
    assert report["digits"] == 80
    assert largest["factors_used"]
    assert set(largest["ranks"]) <= {"1", "2"}
    assert report["with_structure"]["seconds"] < report["as_written"]["seconds"]


def test_a_missing_file_is_named(capsys):
    assert main(["inspect", "absent.dat-s"]) == 1
    assert capsys.readouterr().err.startswith("absent.dat-s: cannot open")
