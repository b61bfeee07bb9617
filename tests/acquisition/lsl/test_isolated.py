from pathlib import Path

import pytest

from benchmarks.loopback import run_isolated, why_no_isolation


def test_real_liblsl_in_a_loopback_only_namespace(tmp_path):
    if reason := why_no_isolation():
        pytest.skip(reason)
    tests = Path(__file__).with_name("isolated.py")
    arguments = ["-m", "pytest", "-pno:cacheprovider", f"--basetemp={tmp_path}", str(tests)]
    result = run_isolated(arguments, timeout_s=600)
    if "skipped" in result.stdout and result.returncode == pytest.ExitCode.NO_TESTS_COLLECTED:
        pytest.skip("liblsl is not installed")
    assert result.returncode == 0, result.stdout + result.stderr
