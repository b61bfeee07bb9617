import json

from benchmarks import __main__ as command
from benchmarks import startup
from benchmarks.figures import Figure


def test_figures_are_printed_with_their_verdicts_and_written(tmp_path, monkeypatch, capsys):
    figures = [
        Figure("Speed", 12_345.6, "x", at_least=7),
        Figure("Delay, p99", 11.0, "ms", at_most=10, samples=(1.0, 2.0, 11.0)),
    ]
    monkeypatch.setattr(startup, "run", lambda data, quick: figures)
    command.main(["startup", "--out", str(tmp_path)])
    speed, delay = (line for line in capsys.readouterr().out.splitlines() if "at " in line)
    assert "12,300 x" in speed
    assert "at least 7: met" in speed
    assert "at most 10: MISSED" in delay
    written = json.loads((tmp_path / "benchmarks.json").read_text())["parts"]["startup"]
    assert [figure["meets_target"] for figure in written] == [True, False]
    assert (tmp_path / "latency.png").read_bytes().startswith(b"\x89PNG")
