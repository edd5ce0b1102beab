import signal
import subprocess

import pytest

from clusdp.compat_suite.compare.processes import run_measured


def test_signal_as_the_child_starts_does_not_orphan_it(monkeypatch, tmp_path):
    children, start = [], subprocess.Popen

    def interrupted_start(*arguments, **options):
        children.append(start(*arguments, **options))
        signal.raise_signal(signal.SIGTERM)
        return children[0]

    monkeypatch.setattr(subprocess, "Popen", interrupted_start)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_measured(["sleep", "20"], tmp_path, {}, tmp_path / "log", 60)
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert children[0].returncode == -signal.SIGKILL


def test_measured_run_does_not_see_the_users_checkpoint(monkeypatch, tmp_path):
    monkeypatch.setenv("CLUSDP_CHECKPOINT", "mine")
    run_measured(["sh", "-c", "echo [$CLUSDP_CHECKPOINT]"], tmp_path, {}, tmp_path / "log", 60)
    assert (tmp_path / "log").read_text() == "[]\n"
