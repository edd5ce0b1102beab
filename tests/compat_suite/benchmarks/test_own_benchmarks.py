"""The benchmarks that need no peer run, and get the right answers. No time is tested."""

import pytest

from clusdp.compat_suite.benchmarks import cutoffs as cutoff_benchmark
from clusdp.compat_suite.benchmarks import growth as growth_benchmark
from clusdp.compat_suite.benchmarks import trust as trust_benchmark
from clusdp.compat_suite.benchmarks.workloads import chain_text
from clusdp.solver.arithmetic.backend import cutoff


def test_exponent_of_a_power_law():
    assert growth_benchmark.exponent((x, 3 * x**8.5) for x in (6, 7, 16)) == pytest.approx(8.5)


def test_chain_has_its_optimum(tmp_path, capsys):
    assert growth_benchmark.main(["chain", "3", "--keep", str(tmp_path)]) == 0
    # The pairs (x₁, x₂) and (x₃, x₄) each sum to at least 2.
    assert "objective 4.00000000000000000000" in capsys.readouterr().out
    assert (tmp_path / "chain-3.dat-s").exists()


def test_chain_has_established_digits_and_no_face(tmp_path, capsys):
    path = tmp_path / "chain.dat-s"
    path.write_text(chain_text(4))
    assert trust_benchmark.main([str(path)]) == 0
    name, _, rows, _, _, digits, standing, *_ = capsys.readouterr().out.splitlines()[1].split()
    assert (name, rows, int(digits) >= 30, standing) == ("chain", "0", True, "established")


def test_threads_give_one_answer_beside_separate_processes(tmp_path, capsys):
    path = tmp_path / "chain.dat-s"
    path.write_text(chain_text(3))

    growth_benchmark.main(["--threads", "2", "threads", "--side-by-side", "solve", str(path)])

    text = capsys.readouterr().out
    assert text.count("objective 4.00000000000000000000") == 2
    assert "ratio of separate processes: " in text


def test_degrees_in_the_table_are_not_run_again(tmp_path, capsys):
    table, plot = tmp_path / "times.csv", tmp_path / "times.svg"
    table.write_text("20,1.0,50,40,24\n40,256.0,90,50,24\n")

    growth_benchmark.main(["degrees", "20", "40", "--table", str(table), "--plot", str(plot)])

    assert "to the power 8.00" in capsys.readouterr().out
    assert "SDPA-GMP, as published" in plot.read_text()
    table.write_text("20,1.0,50,40,24\nsomething else\n")
    with pytest.raises(SystemExit, match="2"):
        growth_benchmark.main(["degrees", "20", "--table", str(table)])
    assert capsys.readouterr().err.startswith(f"{table}:2: ")


@pytest.mark.parametrize("name", cutoff_benchmark.WORKLOADS)
def test_each_cutoff_is_varied_and_put_back(name, monkeypatch):
    workload = cutoff_benchmark.WORKLOADS[name]
    usual, in_force = cutoff(name), []

    def watched(size):
        planned, work = cutoff(name), workload.work(size)
        return lambda: (in_force.append((planned, cutoff(name))), work())

    small = workload._replace(work=watched, sizes=[8])
    monkeypatch.setitem(cutoff_benchmark.WORKLOADS, name, small)

    times = cutoff_benchmark.relative_times(name, 1)

    assert in_force == [(value, value) for value in times]
    assert min(times) < usual < max(times)
    assert cutoff(name) == usual
