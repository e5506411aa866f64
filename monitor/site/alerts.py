"""[alerts]: who is told, by which server, and at which thresholds."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from monitor.site.schema import NonNegative, Number, Positive, SitePath, TomlTable, WrongKeyError
from monitor.site.urls import HookUrl

_ADDRESS = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?")


def _plain_address(text: str) -> str:
    if not _ADDRESS.fullmatch(text):
        raise ValueError(f"{text!r} is not one plain mail address such as 'owner@example.org'.")
    return text


Address = Annotated[str, AfterValidator(_plain_address)]


class Smtp(TomlTable):
    host: Annotated[str, Field(pattern=r"^\S+$")]
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["none", "starttls", "tls"] = "starttls"
    sender: Address
    username: str | None = None
    password_env: str | None = None
    password_file: SitePath | None = None
    ca_file: SitePath | None = None
    timeout_s: Positive = 30.0

    def check(self) -> None:
        self.at_most_one("password_env", "password_file")
        if self.secret("password") is not None:
            self.require("username", because="a password goes with a user name")
        elif self.username is not None:
            raise WrongKeyError("username", "needs 'password_env' or 'password_file' beside it.")

    @property
    def port_number(self) -> int:
        return self.port or {"none": 25, "starttls": 587, "tls": 465}[self.security]


class Webhook(TomlTable):
    url: HookUrl | None = Field(None, repr=False)
    url_env: str | None = None
    url_file: SitePath | None = None
    token_env: str | None = None
    token_file: SitePath | None = None
    ca_file: SitePath | None = None
    timeout_s: Annotated[Positive, Field(le=600)] = 10.0

    def check(self) -> None:
        self.at_most_one("url", "url_env", "url_file")
        self.at_most_one("token_env", "token_file")
        if self.secret("url") is None:
            self.require("url", because="give it, or 'url_env' or 'url_file' if it is a secret")


Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class Alerts(TomlTable):
    to: tuple[Address, ...] = ()
    smtp: Smtp | None = None
    folder: SitePath = Field(Path("mail"), validate_default=True)
    webhook: Webhook | None = None
    digest: Weekday | None = None
    life_years: NonNegative = 10.0
    no_data_days: Annotated[int, Field(ge=1, le=366)] = 2
    remind_days: Annotated[int, Field(ge=1)] = 7
    beta_margin: NonNegative = 0.1
    min_coverage: Annotated[Number, Field(ge=0, le=1)] = 0.8
    rate_jump: Annotated[Number, Field(gt=1)] = 1.5
    overload_ratio: Annotated[Number, Field(gt=1)] = 1.5
    axis_shift: Positive = 0.05

    @property
    def channels(self) -> tuple[str, ...]:
        """Each gets an outbox row of its own for every bulletin."""
        return ("mail", "webhook") if self.webhook else ("mail",)
