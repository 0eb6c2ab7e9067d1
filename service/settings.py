"""Settings, from flags, then `NEOTREND_*` variables, then the TOML file, in that order of precedence."""

import socket
import tomllib
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator
from pydantic_settings import (
    BaseSettings,
    NoDecode,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)
from pydantic_settings.sources import InitSettingsSource

from algorithms.settings import MethodSettings
from service.clinical.screening import ScreeningLimits
from service.logs import LogFormat
from service.text_files import decode
from streaming.errors import InputError
from streaming.lsl.library import Reach, Scope
from streaming.options import time_zone


def _split_commas(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_commas)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NEOTREND_", env_nested_delimiter="__", extra="forbid", frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8321, ge=0, le=65535)
    data_dir: Path = Path("neotrend-data")
    database_url: str | None = None
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    trusted_proxy: bool = False
    allowed_hosts: Names = ()
    node_url: str | None = Field(None, pattern=r"^https?://[^\s/]+$")
    session_hours: float = Field(12, gt=0, le=10_000)
    log_format: LogFormat = "auto"
    lsl_scope: Reach = "machine"
    lsl_peers: Names = ()
    time_zone: str | None = None
    retention_days: float | None = Field(None, gt=0)
    maximum_upload_mb: int = Field(16_000, gt=0)
    method: MethodSettings = MethodSettings()
    screening: ScreeningLimits = ScreeningLimits()

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name and time_zone(name).key

    @model_validator(mode="after")
    def _sensible_scope(self) -> Self:
        Scope(self.lsl_scope, self.lsl_peers)
        return self

    def address(self, port: int | None = None, *, public: bool = True) -> str:
        """Where this service is found, as far as it can tell. The public name may be shared by several nodes."""
        host = self.host
        if host in ("0.0.0.0", "::", ""):
            host = self.allowed_hosts[0] if public and self.allowed_hosts else socket.gethostname()
        host = f"[{host}]" if ":" in host else host
        return f"{'https' if self.tls_certificate else 'http'}://{host}:{port or self.port}"

    @property
    def zone(self) -> ZoneInfo | None:
        """None is this machine's."""
        return time_zone(self.time_zone) if self.time_zone else None

    @property
    def scope(self) -> Scope:
        return Scope(self.lsl_scope, self.lsl_peers)


def load_settings(config_file: Path | None = None, **flags: object) -> Settings:
    """Flags that are None were not given."""
    from_file = _read_toml(config_file) if config_file else {}

    class WithFile(Settings):
        @classmethod
        def settings_customise_sources(
            cls,
            settings_cls: type[BaseSettings],
            init_settings: PydanticBaseSettingsSource,
            env_settings: PydanticBaseSettingsSource,
            dotenv_settings: PydanticBaseSettingsSource,
            file_secret_settings: PydanticBaseSettingsSource,
        ) -> tuple[PydanticBaseSettingsSource, ...]:
            return init_settings, env_settings, InitSettingsSource(settings_cls, from_file)

    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    try:
        return WithFile(**given)
    except ValidationError as error:
        unknown = ("extra_forbidden", "unexpected_keyword_argument")
        problems = (
            f"{'.'.join(map(str, problem['loc']))}: "
            + ("there is no such setting" if problem["type"] in unknown else problem["msg"])
            for problem in error.errors()
        )
        raise InputError(f"A setting is wrong. {'; '.join(problems)}.") from None
    except SettingsError as error:
        raise InputError(f"A NEOTREND_ variable is wrong: {error}.") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes(), fallback=None))
    except OSError as error:
        raise InputError(f"The settings file {path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        # A guess at the code page could silently name another data folder.
        raise InputError(f"The settings file {path} is not in UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The settings file {path} is not valid TOML: {error}.") from None
