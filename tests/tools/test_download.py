import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tools import download
from tools.validation import databases

SIGNAL = bytes(range(256)) * 1000
MITDB = {"100.hea": b"100 2 360\n", "100.dat": SIGNAL, "mitdbdir/intro.htm": b"not needed"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path.rpartition("/")[2], self.headers["Range"]))
        if self.path not in server.files:
            self.send_error(404)
            return
        resumes = self.headers["Range"] and server.serves_ranges
        first = int(self.headers["Range"][len("bytes=") : -1]) if resumes else 0
        body = server.files[self.path][first:]
        self.send_response((206 if body else 416) if resumes else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: server.hangs_up_after])

    def log_message(self, *_):
        pass


class Mirror(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.requests = {}, []
        self.serves_ranges, self.hangs_up_after = True, None

    def publish(self, folder, files, listing="SHA256SUMS.txt", separator=" "):
        lines = [
            hashlib.sha256(body).hexdigest() + separator + name for name, body in files.items()
        ]
        files = files | {listing: "\n".join(lines).encode()}
        self.files |= {f"/{folder}/{name}": body for name, body in files.items()}

    def download(self, data, *names):
        return download.main([str(data), *names, f"--server=http://127.0.0.1:{self.server_port}"])


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(download, "RETRY_PAUSE_S", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror() as server:
        server.publish("mitdb/1.0.0", MITDB)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def files_in(folder):
    paths = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_downloads_land_where_validation_looks(mirror, tmp_path):
    table = b"patient_id,scp_codes,filename_hr\n7.0,{'NORM': 100},records500/0/1_hr\n"
    ptbxl = {"ptbxl_database.csv": table, "records500/0/1_hr.hea": b"", "records100/1_lr.hea": b""}
    mirror.publish("ptb-xl/1.0.3", ptbxl)
    alarm = {"a1l.hea": b"#Asystole\n#True alarm\n", "a1l.mat": SIGNAL}
    mirror.publish("challenge-2015/1.0.0/training", alarm, "SHA256SUMS", separator="  ")
    assert mirror.download(tmp_path, "mitdb", "ptbxl", "challenge2015") == 0
    assert files_in(tmp_path / "mitdb") == {"100.hea": MITDB["100.hea"], "100.dat": SIGNAL}
    assert [record.group for record in databases.ptbxl(tmp_path)] == ["normal"]
    assert not (tmp_path / "ptbxl/records100").exists()
    assert databases.challenge2015(tmp_path) == [(tmp_path / "challenge2015/a1l", "Asystole", True)]


def test_a_second_run_fetches_only_what_is_damaged(mirror, tmp_path):
    mirror.download(tmp_path, "mitdb")
    (tmp_path / "mitdb/100.hea").write_text("edited")
    mirror.requests.clear()
    assert mirror.download(tmp_path, "mitdb") == 0
    assert mirror.requests == [("SHA256SUMS.txt", None), ("100.hea", None)]
    assert (tmp_path / "mitdb/100.hea").read_bytes() == MITDB["100.hea"]


def test_a_broken_connection_is_resumed(mirror, tmp_path):
    mirror.hangs_up_after = 150_000
    assert mirror.download(tmp_path, "mitdb") == 0
    assert (tmp_path / "mitdb/100.dat").read_bytes() == SIGNAL
    assert [bool(span) for name, span in mirror.requests if name == "100.dat"] == [False, True]


@pytest.mark.parametrize("serves_ranges", [True, False])
@pytest.mark.parametrize("left_over", [SIGNAL[:1000], SIGNAL, b"garbage"], ids=len)
def test_whatever_an_earlier_run_left_the_file_ends_right(
    mirror, tmp_path, serves_ranges, left_over
):
    mirror.serves_ranges = serves_ranges
    (tmp_path / "mitdb").mkdir()
    (tmp_path / "mitdb/100.dat.part").write_bytes(left_over)
    assert mirror.download(tmp_path, "mitdb") == 0
    assert files_in(tmp_path / "mitdb") == {"100.hea": MITDB["100.hea"], "100.dat": SIGNAL}


def test_failures_are_named_and_the_rest_goes_on(mirror, tmp_path, capsys):
    mirror.files["/mitdb/1.0.0/100.dat"] = b"corrupted"
    assert mirror.download(tmp_path, "vfdb", "mitdb") == 1
    assert list(files_in(tmp_path)) == ["mitdb/100.hea"]
    errors = capsys.readouterr().err
    assert "100.dat: wrong checksum" in errors
    assert "vfdb/1.0.0/SHA256SUMS.txt: HTTP 404" in errors


def test_a_listed_path_cannot_leave_the_folder(mirror, tmp_path):
    mirror.publish("ludb/1.0.1", {"data/1.hea": b"", "data/../../outside": b""})
    assert mirror.download(tmp_path, "ludb") == 0
    assert list(files_in(tmp_path)) == ["ludb/data/1.hea"]
