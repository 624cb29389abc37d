"""The settings of every role, from `COMPACTLOC_*` in the environment. No secret has a default."""

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from compactloc.errors import InputError
from compactloc_worker.ages import read_age
from compactloc_worker.broker_url import BrokerUrl


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="COMPACTLOC_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    # USER:PASSWORD. Flower needs it on any address but loopback.
    flower_auth: SecretStr | None = None
    # How long a worker may be silent before its task counts as lost.
    lease_seconds: float = Field(default=15, ge=2, le=3600)
    # The most that a worker process keeps of instances that it is not working on.
    cache_bytes: int = Field(default=512 * 2**20, ge=0)
    max_round_tasks: int = Field(default=1_000_000, ge=256)
    keep: str | None = None  # such as 30d
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            # Pydantic's own message would repeat the value.
            first = error.errors()[0]
            raise InputError(f"COMPACTLOC_{str(first['loc'][0]).upper()}: {first['msg']}") from None

    @property
    def database(self) -> str:
        if self.database_url is None:
            raise InputError(
                "set COMPACTLOC_DATABASE_URL, as postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"
            )
        return self.database_url.get_secret_value()

    @property
    def keep_for(self) -> timedelta | None:
        """How long a finished batch is kept. None is for ever."""
        age = None if self.keep is None else read_age(self.keep, "COMPACTLOC_KEEP")
        if age == timedelta(0):
            raise InputError("COMPACTLOC_KEEP must be above 0; leave it unset to keep everything")
        return age

    @property
    def broker_address(self) -> BrokerUrl:
        return BrokerUrl(self.broker_url.get_secret_value() if self.broker_url else "")

    @property
    def broker(self) -> str:
        return self.broker_address.for_redis
