"""A served ward of real recordings is killed at random moments, while screens come and go."""

import random
import time
from contextlib import ExitStack

import numpy as np
import pytest

from streamvcg import Monitor
from streamvcg.bedside.service.attached import AttachedWard
from streamvcg.formats.opening import open_recording
from streamvcg.outputs import TECHNICAL_KINDS
from streamvcg.results.reader import read_results
from tests.bedside.rig import Device, wait_for
from tests.cli.test_monitor import needs_posix, rows_of, run, started
from tests.cli.test_serve import in_terminal, journal_of, status_of

REPLAYED = {"vfdb/418": 220, "vfdb/426": 220, "mitdb/207": 190, "challenge2015/f450s": 32}  # speeds
LIVE, FS_HZ = "challenge2015/a161l", 250
ARREST = slice(292 * FS_HZ + FS_HZ // 2, 308 * FS_HZ)  # its last two beats, and an asystole
N_KILLS = 3
SETTLING_S = 5  # after an outage, until beats are found again


def alarms_of(events):
    """Raised and cleared, of the patient."""
    return [
        (round(event.time_s, 3), event.kind, event.priority, event.state)
        for event in events
        if event.kind not in TECHNICAL_KINDS
    ]


def samples_of(path):
    with open_recording(path) as recording:
        return np.concatenate([*recording.blocks()]), recording.fs_hz, recording.leads


def unbroken(mv, fs_hz, leads):
    monitor = Monitor(fs_hz, leads)
    updates = [monitor.push(mv), monitor.finish()]
    n_beats = sum(len(update.beats) for update in updates)
    return alarms_of(event for update in updates for event in update.events), n_beats


@needs_posix
def test_the_resumed_results_hold_every_alarm_of_an_unbroken_run(data, tmp_path):
    chance, out, ward = random.Random(13), tmp_path / "out", tmp_path / "ward.toml"
    patient, _, leads = samples_of(data / LIVE)
    mv = np.pad(np.nan_to_num(patient), [(0, 0), (0, 6)])
    arrest = mv[ARREST].copy()
    beds = [f"source = '{data / name}'\nspeed = {speed}" for name, speed in REPLAYED.items()]
    beds.append(
        f"name = 'live'\nsource = 'serial:{tmp_path}/port'\nprotocol = 'cyton'\n"
        f"leads = '{','.join([*leads, *'------'])}'"
    )
    ward.write_text("".join(f"[[bed]]\n{bed}\n" for bed in beds))
    serve = ["serve", ward, "--out", out, "--resume"]

    def is_up():
        return (beds := status_of(out)) and all(bed["time_s"] for bed in beds.values())

    def resumed_s():
        return max(e["time_s"] for e in journal_of(out / "live") if e["kind"] == "resume")

    staying = AttachedWard(out)
    with Device(tmp_path / "port", "cyton", mv) as device, ExitStack() as screens:
        device.is_wire = True
        for n_kills in range(N_KILLS):
            with started(*serve) as service:
                wait_for(is_up)
                if not n_kills:
                    screens.enter_context(staying)
                    unread = screens.enter_context(in_terminal("attach", out))
                    unread.wait_to_see("f450s")  # and then its terminal hangs
                with AttachedWard(out) as visitor:
                    wait_for(lambda: chance.choice(visitor.beds).status(True).snapshot.detail)
                time.sleep(chance.uniform(0.1, 2))
                service.kill()
            wait_for(lambda: staying.loss)
        with started(*serve) as service:
            wait_for(is_up)
            wait_for(lambda: not staying.loss)
            assert unread.process.poll() is None
            unread.process.kill()
            wait_for(lambda: status_of(out)["live"]["time_s"] > resumed_s() + SETTLING_S)
            onset = device.n_played + FS_HZ // 2  # the board has played on through the outages
            mv[onset : onset + len(arrest)] = arrest
            wait_for(lambda: "asystole" in status_of(out)["live"]["alarms"])
            # The unbroken run is cut where this one ends, and may call it up to a second later.
            called_s = status_of(out)["live"]["time_s"]
            wait_for(lambda: status_of(out)["live"]["time_s"] > called_s + 1)
            wait_for(lambda: sum(b.status(False).finished for b in staying.beds) == len(REPLAYED))
            assert (run("control", out, "stop").exit_code, service.wait(60)) == (0, 0)

    assert len([*out.iterdir()]) == len(beds)
    for name in REPLAYED:  # a replay waits, so its outages hold no signal
        folder = out / name.partition("/")[2]
        expected, n_beats = unbroken(*samples_of(data / name))
        assert any(priority == "high" for _, _, priority, _ in expected)
        assert alarms_of(read_results(folder).events) == expected
        assert len(rows_of(folder / "beats.csv")) - 1 == n_beats
        assert any(entry["kind"] == "resume" for entry in journal_of(folder))

    journal = journal_of(out / "live")
    outages = [(e["time_s"] - e["gap_s"], e["time_s"]) for e in journal if e["kind"] == "resume"]
    assert len(outages) == N_KILLS
    found = alarms_of(read_results(out / "live").events)
    expected, _ = unbroken(mv[: round(journal[-1]["time_s"] * FS_HZ), :2], FS_HZ, leads)
    seen = [a for a in expected if not any(s < a[0] < e + SETTLING_S for s, e in outages)]
    assert "asystole" in {kind for _, kind, _, _ in seen}
    for time_s, *alarm in seen:
        assert (pytest.approx(time_s, abs=1), *alarm) in found
    assert {a[1] for a in found} <= {a[1] for a in expected}  # and no outage made a false one
