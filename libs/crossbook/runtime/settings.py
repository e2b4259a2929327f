"""Settings, each read from the environment as CROSSBOOK_<NAME>. docs/operations.md explains them."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, FilePath, SecretStr, ValidationError
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, SettingsConfigDict

from crossbook.messages.parsing import InputError


def _host_and_port(address: str) -> str:
    host, _, port = address.rpartition(":")
    if not (host and re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 2**16):
        raise PydanticCustomError("address", "Expected a host and a port, such as 127.0.0.1:21001")
    return address


Address = Annotated[str, AfterValidator(_host_and_port)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CROSSBOOK_", env_ignore_empty=True)

    database_url: str | None = Field(default=None, pattern=r"^postgres(ql)?(\+asyncpg)?://", repr=False)
    service_role: str | None = Field(default=None, pattern=r"^[ -~]{1,63}$")
    service_password: SecretStr | None = None
    kafka_servers: str | None = None
    kafka_servers_file: Path | None = None
    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_ca_file: FilePath | None = None
    kafka_cert_file: FilePath | None = None
    kafka_key_file: FilePath | None = None
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_sasl_username: str | None = None
    kafka_sasl_password: SecretStr | None = None
    kafka_fetch_wait_ms: int = Field(default=10, ge=1, le=1000)
    kafka_replication_factor: int | None = Field(default=None, ge=1, le=32_767)
    topic_prefix: str = Field(default="crossbook", pattern=r"^[A-Za-z0-9._-]{1,200}$")

    rulebook: str | None = None
    mod_key: SecretStr | None = Field(default=None, min_length=24)
    signing_key: SecretStr | None = None
    rate_limit: int = Field(default=50_000, ge=1)
    snapshot_every: int = Field(default=100_000, ge=1)
    clock_offset_us: int = 0
    schedule: str | None = None
    holidays: str = ""
    pre_opening: bool = False
    random_opening: bool = False

    sail_heartbeat_seconds: float = Field(default=30, ge=0.1, le=3600)
    fix_name: str = Field(default="CROSSBOOK", pattern=r"^[!-~]{1,64}$")
    gateway_cert_file: FilePath | None = None
    gateway_key_file: FilePath | None = None

    hsvf_quotes: Address | None = None
    hsvf_depth: Address | None = None
    hsvf_ttl: int = Field(default=1, ge=0, le=255)
    hsvf_heartbeat_seconds: int = Field(default=60, ge=1, le=3600)

    host: str = "127.0.0.1"
    metrics_port: int | None = Field(default=None, ge=1, le=65_535)
    log_level: Literal["debug", "info", "warning", "error"] = "info"


def load_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"CROSSBOOK_{str(first['loc'][0]).upper()}: {first['msg']}") from None
    if settings.kafka_security_protocol.startswith("SASL") and not (
        settings.kafka_sasl_username and settings.kafka_sasl_password
    ):
        raise InputError("SASL needs CROSSBOOK_KAFKA_SASL_USERNAME and CROSSBOOK_KAFKA_SASL_PASSWORD.")
    if settings.service_password and not (
        settings.service_role and settings.service_password.get_secret_value().isascii()
    ):
        raise InputError("CROSSBOOK_SERVICE_PASSWORD must be in ASCII, and needs CROSSBOOK_SERVICE_ROLE.")
    if (settings.pre_opening or settings.random_opening) and not settings.schedule:
        raise InputError("CROSSBOOK_PRE_OPENING and CROSSBOOK_RANDOM_OPENING need a CROSSBOOK_SCHEDULE.")
    if settings.gateway_key_file and not settings.gateway_cert_file:
        raise InputError("CROSSBOOK_GATEWAY_KEY_FILE needs CROSSBOOK_GATEWAY_CERT_FILE.")
    if settings.hsvf_quotes and settings.hsvf_quotes == settings.hsvf_depth:
        raise InputError("CROSSBOOK_HSVF_QUOTES and CROSSBOOK_HSVF_DEPTH must differ: a record doesn't name its line.")
    if settings.signing_key and not re.fullmatch("[0-9a-fA-F]{64}", settings.signing_key.get_secret_value()):
        raise InputError("CROSSBOOK_SIGNING_KEY: Expected 64 hexadecimal digits, as from `openssl rand -hex 32`.")
    return settings
