"""A real SMTP server on loopback."""

import ssl

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.availability import free_port
from tests.support.sites import read_mail


class Mailbox:
    """`received` holds (recipients, mail). Addresses in `refused` get a 550."""

    def __init__(self, security="none", folder=None, login=None):
        self.port = free_port()
        self.received = []
        self.refused = set()
        self.refuses_data = False
        self.settings = {
            "host": "127.0.0.1",
            "port": self.port,
            "security": security,
            "sender": "monitor@example.org",
        }
        self._options = {}
        if security != "none":
            authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            authority.cert_pem.write_to_path(folder / "ca.pem")
            self.settings["ca_file"] = str(folder / "ca.pem")
            starttls = {"tls_context": context, "require_starttls": True}
            self._options |= {"ssl_context": context} if security == "tls" else starttls
        if login:
            self._options |= {
                "authenticator": lambda *given: AuthResult(
                    success=tuple(part.decode() for part in given[-1]) == login, handled=False
                ),
                "auth_require_tls": security == "starttls",
                "auth_required": security == "starttls",
            }

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refuses_data:
            return "451 Try again later"
        self.received.append((envelope.rcpt_tos, read_mail(envelope.content)))
        return "250 OK"

    def __enter__(self):
        self._controller = Controller(self, "127.0.0.1", self.port, **self._options)
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()
