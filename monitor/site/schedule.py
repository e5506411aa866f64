"""[schedule]: when the daily run takes place, and who notices if it does not."""

from datetime import time
from typing import Annotated

from pydantic import Field

from monitor.site.schema import SitePath, TomlTable, WrongKeyError
from monitor.site.urls import HookUrl


class Schedule(TomlTable):
    at: time = time(4, 0)
    """Local time. Clocks change before this hour."""
    settle_days: Annotated[int, Field(ge=0)] = 3
    """The age at which a day is compared with the source once more."""
    heartbeat_url: HookUrl | None = Field(None, repr=False)
    """Called after each good run."""
    heartbeat_url_env: str | None = None
    heartbeat_url_file: SitePath | None = None

    def check(self) -> None:
        self.at_most_one("heartbeat_url", "heartbeat_url_env", "heartbeat_url_file")
        if self.at.tzinfo is not None:
            raise WrongKeyError("at", "is a time in the site's 'timezone', such as 04:00:00.")
