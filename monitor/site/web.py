"""[web]: who may open the dashboard, and at which address."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ingest.secret import Secret
from monitor.site.schema import Id, Number, SitePath, TomlTable, WrongKeyError
from monitor.site.urls import DashboardUrl

Role = Literal["viewer", "operator"]
"""Both see everything. An operator may also acknowledge alerts."""


def _host_name(text: str) -> str:
    if not text or not all(c.isascii() and (c.isalnum() or c in "._-") for c in text):
        raise ValueError(f"{text!r} is not a bare host name such as 'bridges.example.org'.")
    return text.lower()


class Credential(TomlTable):
    name: Id
    role: Role = "viewer"

    def _kept_secret(self, key: str) -> Secret:
        self.at_most_one(f"{key}_env", f"{key}_file")
        if (secret := self.secret(key)) is None:
            raise WrongKeyError(f"{key}_env", f"is missing: give it, or '{key}_file'.")
        return secret


class User(Credential):
    password_env: str | None = None
    password_file: SitePath | None = None

    def check(self) -> None:
        self._kept_secret("password")

    @property
    def password(self) -> Secret:
        return self._kept_secret("password")


class Token(Credential):
    token_env: str | None = None
    token_file: SitePath | None = None

    def check(self) -> None:
        self._kept_secret("token")

    @property
    def token(self) -> Secret:
        return self._kept_secret("token")


class Web(TomlTable):
    url: DashboardUrl | None = None
    """Where owners reach the dashboard. Mails link to it."""
    host: Annotated[str, Field(pattern=r"^\S+$")] = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 8000
    allowed_hosts: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    """The names by which the server is reached, besides the one in `url`."""
    overdue_hours: Annotated[Number, Field(gt=0, le=168)] = 3.0
    """How long after its scheduled time a daily run may still be unfinished."""
    users: tuple[User, ...] = ()
    tokens: tuple[Token, ...] = ()

    def check(self) -> None:
        # The journal knows people and programs by these names alone.
        seen = set()
        for key in ("users", "tokens"):
            for position, credential in enumerate(getattr(self, key)):
                if credential.name in seen:
                    text = f"'{credential.name}' is used twice among users and tokens."
                    raise WrongKeyError((key, position, "name"), text)
                seen.add(credential.name)

    @property
    def has_credentials(self) -> bool:
        return bool(self.users or self.tokens)
