"""[sources.NAME]: an InfluxDB or a folder of logger files. [results]: the InfluxDB to write to."""

import hashlib
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo

from ingest.errors import InputError, suggest
from ingest.files.options import ReadOptions
from ingest.influx.server import InfluxServer
from ingest.source import Source
from monitor.site.gauge import Gauge
from monitor.site.schema import Id, Number, Positive, SitePath, TomlTable, WrongKeyError
from monitor.site.urls import InfluxUrl


class InfluxTable(TomlTable):
    kind: Literal["influxdb"]
    url: InfluxUrl
    database: Id | None = None
    retention_policy: Id | None = None
    org: Id | None = None
    bucket: Id | None = None
    username: Id | None = None
    password_env: str | None = None
    password_file: SitePath | None = None
    token_env: str | None = None
    token_file: SitePath | None = None
    ca_file: SitePath | None = None
    verify_tls: bool = True
    timeout_s: Positive = 60.0
    retries: Annotated[int, Field(ge=0, le=10)] = 3
    max_queries: Annotated[int, Field(ge=1)] = 2

    def check(self) -> None:
        self.at_most_one("database", "bucket")
        self.at_most_one("retention_policy", "bucket")
        self.at_most_one("password_env", "password_file", "token_env", "token_file")
        if self.given("org", "bucket"):
            self.require("org", "bucket", because="Flux needs both 'org' and 'bucket'")
        else:
            self.require("database", because="give it for InfluxQL, or 'org' and 'bucket' for Flux")
        if self.secret("password") is not None:
            self.require("username", because="a password goes with a user name")

    def check_gauge(self, gauge: Gauge) -> None:
        if gauge.column is not None:
            raise WrongKeyError("column", "is for files. Use 'measurement' and 'field'.")
        gauge.require("measurement", "field", because="the bridge's source is an InfluxDB")

    @property
    def server(self) -> InfluxServer:
        """Each of its fields is the key of the same name, apart from the two secrets."""
        stated = self.model_dump(include=set(InfluxServer.__dataclass_fields__))
        return InfluxServer(**stated, password=self.secret("password"), token=self.secret("token"))

    def location(self) -> str:
        return f"{self.database or self.bucket}/{self.retention_policy or ''}"

    def reading_rules(self) -> str:
        return ""

    def open(self, timezone: str, cache: Path) -> Source:
        from ingest.influx.source import InfluxSource

        return InfluxSource(self.server)


class FilesTable(TomlTable):
    kind: Literal["files"] = "files"
    path: SitePath
    timezone: str | None = None
    rate_hz: Positive | None = None
    start: datetime | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_column: int | str | None = None
    sheet: int | str | None = None
    no_data: tuple[Number, ...] = ()

    def check(self) -> None:
        try:
            self.options("UTC")
        except InputError as error:
            raise ValueError(str(error)) from None

    def check_gauge(self, gauge: Gauge) -> None:
        if given := gauge.given("measurement", "field", "tags"):
            raise WrongKeyError(given[0], "is for InfluxDB. Use 'column'.")
        gauge.require("column", because="the bridge's source is files")

    def options(self, timezone: str) -> ReadOptions:
        stated = self.model_dump(exclude={"kind", "path"}, exclude_defaults=True)
        return ReadOptions(**{"timezone": timezone, **stated})

    def location(self) -> str:
        return str(self.path)

    def reading_rules(self) -> str:
        """The settings that decide what samples the stored bytes become."""
        return self.model_dump_json(exclude={"kind", "path"}, exclude_defaults=True)

    def open(self, timezone: str, cache: Path) -> Source:
        from ingest.files.source import FileSource

        options = self.options(timezone)
        name = hashlib.sha256(f"{self.path} {options}".encode()).hexdigest()[:16]
        return FileSource(str(self.path), options, cache / f"files-{name}.json")


def _by_kind(table: Any, info: ValidationInfo) -> InfluxTable | FilesTable:
    kinds: dict[str, type[InfluxTable | FilesTable]] = {
        "influxdb": InfluxTable,
        "files": FilesTable,
    }
    if not isinstance(table, dict):
        raise ValueError("should be a table such as [sources.site].")
    kind = str(table.get("kind", "influxdb" if "url" in table else "files"))
    if kind not in kinds:
        raise WrongKeyError("kind", f"'{kind}' is not a kind of source. {suggest(kind, kinds)}")
    return kinds[kind].model_validate({**table, "kind": kind}, context=info.context)


SourceTable = Annotated[InfluxTable | FilesTable, PlainValidator(_by_kind)]


def _plain_name(text: str) -> str:
    if not (text.isascii() and text.isidentifier() and text[0].isalpha()):
        raise ValueError("should start with a letter, and hold only letters, digits and _.")
    return text


class Results(TomlTable):
    source: str
    prefix: Annotated[str, AfterValidator(_plain_name)] = "girderwatch"
    """Of the measurements PREFIX_girder and PREFIX_detail."""
