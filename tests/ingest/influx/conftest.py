import pytest
import trustme

from ingest.influx.server import InfluxServer
from ingest.secret import Secret
from tests.support import influx_versions
from tests.support.influx_site import InfluxSite
from tests.support.scripted_http import ScriptedServer


@pytest.fixture(params=[1, 2, 3], ids="v{}".format)
def site(request, influxd, database):
    """Each version in turn; parametrize it indirectly to choose."""
    respond = getattr(influx_versions, f"version_{request.param}")(influxd)
    place = {"org": "owner", "bucket": database} if request.param == 2 else {"database": database}
    with ScriptedServer(respond) as front:
        site = InfluxSite(influxd, database, front, InfluxServer(front.url, **place))
        yield site
        for opened in site.opened:
            opened.close()


@pytest.fixture
def secret(tmp_path):
    def keep(text):
        path = tmp_path / f"secret-{len(list(tmp_path.iterdir()))}"
        path.write_text(text, encoding="utf-8")
        return Secret(file=path)

    return keep


@pytest.fixture(scope="session")
def tls(tmp_path_factory):
    """The files of a certificate for 127.0.0.1, with its key, and of its private authority."""
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "own")
    authority.cert_pem.write_to_path(folder / "ca")
    return folder / "own", folder / "ca"
