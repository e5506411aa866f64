"""Calls to a secret URL, against servers on the loopback interface."""

import logging
import socket
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest
import trustme

from ingest.http_client import NoAnswerError, call_secret_url
from tests.support.availability import free_port
from tests.support.scripted_http import Reply, ScriptedServer

SECRET = "T0p-s3cret"


@pytest.fixture(autouse=True)
def every_log_level(caplog):
    caplog.set_level(logging.DEBUG)


@pytest.mark.parametrize(
    "reply",
    [
        Reply(),
        Reply(status=302, headers={"Location": f"/{SECRET}/moved"}),
        Reply(status=503, headers={"Retry-After": "1"}),
        Reply(headers={"Malformed": "header\r\nwithout a colon"}),
        Reply(b"half a body", ending="stall"),
    ],
)
def test_any_answer_takes_one_request_and_leaves_no_url_in_the_log(caplog, reply):
    with ScriptedServer(lambda _: reply) as server:
        assert call_secret_url(f"{server.url}/{SECRET}?key={SECRET}", 5) == reply.status
    assert len(server.requests) == 1
    assert SECRET not in caplog.text
    assert "127.0.0.1" not in caplog.text


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("down", "Connection refused."),
        ("silent", "It was silent for 0.3 s."),
        ("not HTTP", "It gave no HTTP answer."),
        ("not TLS", "TLS failed"),
        ("no CA file", "The file named by 'ca_file' does not exist."),
        ("token", "characters that HTTP cannot carry"),
    ],
)
def test_a_failure_names_its_cause_and_not_the_url(tmp_path, caplog, fault, cause):
    def respond(_):
        server.stopping.wait(20 if fault == "silent" else 0)
        return Reply(status=99)

    with ScriptedServer(respond) as server:
        base = f"http://127.0.0.1:{free_port()}" if fault == "down" else server.url
        if fault in ("not TLS", "no CA file"):
            base = base.replace("http:", "https:")
        url, timeout_s = f"{base}/{SECRET}", 0.3 if fault == "silent" else 5
        ca_file = tmp_path / "lost.pem" if fault == "no CA file" else None
        headers = {"Authorization": f"{SECRET}橋"} if fault == "token" else {}
        with pytest.raises(NoAnswerError, match=cause) as caught:
            call_secret_url(url, timeout_s, ca_file, b"{}", headers)
    assert SECRET not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_a_signed_url_is_sent_to_the_letter():
    target = "/a/../hook?sig=a%2fb%3d&p=5%&k[]=a|b"
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as caller:
        url = f"http://127.0.0.1:{server.getsockname()[1]}{target}"
        status = caller.submit(call_secret_url, url, 5)
        with server.accept()[0] as connection:
            request = connection.recv(4096)
            connection.sendall(b"HTTP/1.1 204 No Content\r\n\r\n")
    assert (request.split()[1].decode(), status.result()) == (target, 204)
    assert b"User-Agent: Girderwatch" in request


@pytest.mark.parametrize(("name", "trusted"), [("localhost", True), ("other.example", False)])
def test_a_private_certificate_may_have_its_host_as_the_common_name(tmp_path, name, trusted):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    issued = authority.issue_cert("127.0.0.1", common_name=name)
    issued.private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    with ScriptedServer(lambda _: Reply(), tmp_path / "server.pem") as server:
        url = server.url.replace("127.0.0.1", "localhost")
        if trusted:
            assert call_secret_url(url, 5, tmp_path / "ca.pem") == 200
        else:
            with pytest.raises(NoAnswerError, match="not trusted"):
                call_secret_url(url, 5, tmp_path / "ca.pem")
