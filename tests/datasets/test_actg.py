"""ACTG 193A, with a made-up file on a server of the test's own in place of the real address."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pooch
import pytest

from mixtest import MixtestError, datasets
from mixtest.datasets import actg
from tests.data import outside, outside_path

PUBLISHED_HASH = actg.SHA256


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    stored = {"id": [1, 2], "group": [4, 1], "age": [36.4271, 20], "sex": [1, 0]}
    table = pd.DataFrame({**stored, "week": [0, 7.5714], "logcd4": [3, 2]}, dtype="float32")
    file = io.BytesIO()
    table.to_stata(file, write_index=False)
    state = SimpleNamespace(content=file.getvalue(), requests=0, cache=tmp_path / "cache")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            self.send_response(200)
            self.end_headers()
            self.wfile.write(state.content)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        state.server = server
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(actg, "URL", f"http://127.0.0.1:{server.server_port}/cd4.dta")
        monkeypatch.setattr(actg, "SHA256", hashlib.sha256(state.content).hexdigest())
        monkeypatch.setattr(pooch, "os_cache", lambda _: state.cache)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("MIXTEST_DATA", raising=False)
        yield state
        server.shutdown()


def test_the_file_is_downloaded_once(site):
    datasets.load("actg193a")
    table = datasets.load("actg193a")
    assert site.requests == 1
    assert table.to_numpy().tolist() == [[1, 4, 36.4271, "M", 0, 3], [2, 1, 20, "F", 7.5714, 2]]
    assert table["treatment"].dtype == "category"


def test_the_named_folder_comes_first_and_is_checked(site, tmp_path, monkeypatch):
    monkeypatch.setenv("MIXTEST_DATA", str(tmp_path))
    (tmp_path / "cd4.dta").write_bytes(site.content)
    assert len(datasets.load("actg193a")) == 2
    (tmp_path / "cd4.dta").write_bytes(b"another file")
    with pytest.raises(MixtestError, match="not the published"):
        datasets.load("actg193a")
    assert site.requests == 0


def test_a_wrong_download_is_not_kept(site):
    site.content = b"a login page"
    with pytest.raises(MixtestError, match="wrong hash"):
        datasets.load("actg193a")
    assert not list(site.cache.iterdir())


def test_offline_the_error_says_where_to_get_the_file_and_where_to_put_it(site):
    site.server.shutdown()
    site.server.server_close()
    with pytest.raises(MixtestError) as caught:
        datasets.load("actg193a")
    assert all(part in str(caught.value) for part in (actg.URL, str(site.cache), "MIXTEST_DATA"))


def test_the_published_file_gives_the_tidied_table(monkeypatch):
    monkeypatch.setattr(actg, "SHA256", PUBLISHED_HASH)
    monkeypatch.setenv("MIXTEST_DATA", str(outside_path("cd4.dta").parent))
    table, expected = datasets.load("actg193a"), outside("actg193a")
    assert list(table) == list(expected)
    for name in ("id", "treatment", "sex", "age", "week"):
        assert table[name].tolist() == expected[name].tolist()
    np.testing.assert_allclose(table["logcd4"], expected["logcd4"], atol=1e-6)  # six decimals
