"""Deployment settings, from ADMITPLAN_* environment variables."""

import os
import re
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from admitplan.basics.broker_address import read_broker_address
from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.roles import Role

_NEEDED_FOR_SIGN_ON = "oidc_issuer", "oidc_client_id", "public_url"
# SQLAlchemy ends a password at its first @, and would look the rest up as a host and print it.
_LOGIN_AND_PLACE = re.compile(r"(?P<user>[^:/]*):(?P<password>.*?)@(?P<place>[\w.%:,\[\]-]*(/[^/?]*)?(\?\w+=.*)?)")


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ADMITPLAN_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("admitplan"))
    database_url: str | None = None
    broker_url: str | None = None
    queue: str = "admitplan"
    public_url: str | None = None
    trusted_proxies: str = "127.0.0.1"
    # A job whose worker has been silent this long is given to another.
    lease_seconds: float = Field(30, ge=3, le=600)
    warm_up: bool = True
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(None, repr=False)
    oidc_scopes: str = "openid profile"
    oidc_role_claim: str = "roles"
    # Not plain "admin", which in a hospital's directory means something else.
    oidc_admins: str = "admitplan-admin"
    oidc_planners: str = "admitplan-planner"
    oidc_viewers: str = "admitplan-viewer"
    password_sign_in: Literal["all", "admins"] = "all"

    @property
    def has_sign_on(self) -> bool:
        return all(getattr(self, name) for name in _NEEDED_FOR_SIGN_ON)

    def takes_password_of(self, role: str) -> bool:
        return not self.has_sign_on or self.password_sign_in == "all" or role == Role.ADMIN

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, url: str | None) -> str | None:
        if url and re.match(r"sqlite:///(:memory:)?($|\?)", url):
            raise ValueError("must name a file, as in sqlite:////var/lib/admitplan/admitplan.db")
        if url is None or url.startswith("sqlite:///"):
            return url
        scheme, _, rest = url.partition("://")
        if scheme.partition("+")[0] not in ("postgres", "postgresql"):
            raise ValueError("must start with postgresql:// or sqlite:///")
        if parts := _LOGIN_AND_PLACE.fullmatch(rest):
            rest = f"{parts['user']}:{parts['password'].replace('@', '%40')}@{parts['place']}"
        return f"postgresql+psycopg://{rest}"

    @field_validator("broker_url")
    @classmethod
    def _supported_broker(cls, url: str | None) -> str | None:
        if url:
            read_broker_address(url)
        return url

    @field_validator("public_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url and not url.startswith(("http://", "https://")):
            raise ValueError("must start with https:// or http://")
        return url and url.rstrip("/")

    @field_validator("oidc_issuer")
    @classmethod
    def _issuer(cls, url: str | None) -> str | None:
        if url and not is_private_channel(url):
            raise ValueError("must start with https://")
        return url and url.removesuffix("/.well-known/openid-configuration")

    @field_validator("oidc_scopes")
    @classmethod
    def _with_openid(cls, scopes: str) -> str:
        return " ".join(dict.fromkeys(["openid", *scopes.replace(",", " ").split()]))


def is_private_channel(url: str) -> bool:
    """TLS, or plain HTTP that never leaves this machine."""
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    return is_local or (parts.scheme == "https" and bool(parts.hostname))


def load_config() -> Config:
    """The settings, where one that holds a secret may come from the file that its `_FILE` variable names."""
    from_files = {}
    for name in ("database_url", "broker_url", "oidc_client_secret"):
        variable = f"ADMITPLAN_{name.upper()}_FILE"
        if path := os.environ.get(variable):
            try:
                from_files[name] = Path(path).read_text(encoding="utf-8-sig").strip()
            except OSError as error:
                raise BadInput(f"{variable}: cannot read {path}: {error.strerror}.") from None
            except UnicodeError:
                raise BadInput(f"{variable}: {path} is not UTF-8 text. Save it as UTF-8.") from None
    try:
        config = Config(**from_files)  # type: ignore[arg-type]
    except ValidationError as error:
        # The values are left out: a URL can hold a password.
        faults = [
            Fault(fault["msg"].removeprefix("Value error, "), f"ADMITPLAN_{fault['loc'][0]}".upper())
            for fault in error.errors()
        ]
        raise BadInput("The environment settings are not valid.", faults) from None
    if (config.oidc_issuer or config.oidc_client_id or config.password_sign_in != "all") and not config.has_sign_on:
        missing = [f"ADMITPLAN_{name.upper()}" for name in _NEEDED_FOR_SIGN_ON if not getattr(config, name)]
        raise BadInput("Single sign-on is only partly set up.", [Fault("must be set too", name) for name in missing])
    return config
