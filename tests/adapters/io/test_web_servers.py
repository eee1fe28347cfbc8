"""http:// addresses, on the web server of Python's standard library, which ignores Range."""

from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from streammode import BrokerError, DataError
from streammode.adapters import certify, watch
from tests.adapters.io.test_listing import CONTENTS, CSV
from tests.support import run, write
from tests.support.s3.stand_in import LoopbackServer

TOKEN = "s3cr3t%2Ft0ken"


class Handler(SimpleHTTPRequestHandler):
    """A file named "signed" allows only GET, and only with the token, as a presigned URL does."""

    def send_head(self):
        allowed = self.command == "GET" and self.path.endswith(f"?sig={TOKEN}")
        if self.path.startswith("/signed") and not allowed:
            return self.send_error(403, explain=self.path)
        return super().send_head()

    def log_message(self, *arguments):
        pass


class WebDavHandler(Handler):
    def do_PROPFIND(self):
        top = Path(self.translate_path(self.path))
        paths = [top, *top.glob("*" if self.headers["Depth"] == "1" else "**/*")]
        body = f'<multistatus xmlns="DAV:">{"".join(map(self._entry, paths))}</multistatus>'
        self.send_response(207)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body.encode())

    def _entry(self, path):
        status = path.stat()
        return (
            f"<response><href>/{path.relative_to(self.directory)}</href><propstat><prop>"
            f"<getlastmodified>{self.date_time_string(status.st_mtime)}</getlastmodified>"
            f"<getcontentlength>{status.st_size}</getcontentlength>"
            f"<resourcetype>{'<collection/>' if path.is_dir() else ''}</resourcetype>"
            "</prop><status>HTTP/1.1 200 OK</status></propstat></response>"
        )


@pytest.fixture
def site(tmp_path):
    with LoopbackServer(partial(Handler, directory=tmp_path)).running() as server:
        yield f"http://127.0.0.1:{server.port}"


@pytest.mark.parametrize("content", CONTENTS)
def test_each_format(site, tmp_path, content):
    write(tmp_path / "a b", CONTENTS[content])
    assert certify(f"{site}/a%20b", field="v").leaders == (("a", 2), ("b", 1))


def test_addresses_and_local_files_together(site, tmp_path):
    path = write(tmp_path / "t.csv", CSV)
    status, out, err = run(f"{site}/t.csv", path, f"{site}/t.csv", "-f", "v")
    assert (status, out, "all 6 lines" in err, "ounted once" in err) == (0, "a\n", True, True)


def test_a_signed_address_works_and_is_never_shown(site, tmp_path):
    write(tmp_path / "signed", CSV)
    assert certify(f"{site}/signed?sig={TOKEN}", field="v").value == "a"
    with_login = site.replace("//", "//user:s3cr3t@")
    for url, field in [(f"{site}/signed?sig={TOKEN}", "w"), (f"{with_login}/signed?s3cr3t", "v")]:
        with pytest.raises((DataError, BrokerError), match=f"{site}/signed") as raised:
            certify(url, field=field)
        assert "s3cr3t" not in str(raised.value)


def test_a_file_that_changes_is_an_error(site, tmp_path):
    write(tmp_path / "1", CSV)
    write(tmp_path / "2", CSV)
    windows = watch([Path(f"{site}/1"), Path(f"{site}/2")], field="v", window=100)
    write(tmp_path / "2", CSV * 2)
    with pytest.raises(DataError, match="/2: the object was replaced"):
        list(windows)


def test_what_is_not_a_file(site, tmp_path):
    (tmp_path / "logs").mkdir()
    for path, problem in [
        ("logs", "web page"),
        ("logs/", "WebDAV"),
        ("*.gz", "WebDAV"),
        ("x", "404"),
    ]:
        with pytest.raises(DataError, match=problem):
            certify(f"{site}/{path}")


def test_folders_and_globs_by_webdav(tmp_path):
    (tmp_path / "logs/old").mkdir(parents=True)
    for name in ("1.csv", "2.txt", "old/3.csv"):
        write(tmp_path / "logs" / name, CSV)
    with LoopbackServer(partial(WebDavHandler, directory=tmp_path)).running() as server:
        for path, n_files in {"": 3, "*.csv": 1, "**/*.csv": 2, "*/*.csv": 1}.items():
            result = certify(f"http://127.0.0.1:{server.port}/logs/{path}", field="v")
            assert result.n_events == 3 * n_files
