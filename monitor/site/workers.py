"""[workers]: where the days are counted."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from monitor.site.schema import Positive, TomlTable, WrongKeyError


def _scheduler_address(address: str) -> str:
    found = re.fullmatch(r"(?:tcp|tls)://(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", address)
    if not found or not 0 < int(found[1]) < 65536:
        raise ValueError("should be a scheduler's address, like 'tcp://127.0.0.1:8786' or tls://….")
    return address


class Workers(TomlTable):
    count: Annotated[int, Field(ge=1, le=512, strict=True)] = 1
    dask: Annotated[str, AfterValidator(_scheduler_address)] | None = None
    wait_s: Annotated[Positive, Field(le=86_400)] = 120.0
    """How long the cluster may be out of reach, or without workers."""

    def check(self) -> None:
        if self.dask is not None and self.count > 1:
            raise WrongKeyError("dask", "cannot stand beside 'count'. Keep one of them.")
