"""The settings that the API has beside those of every role."""

from pydantic import SecretStr

from compactloc_worker.settings import Settings


class ApiSettings(Settings):
    api_keys: SecretStr = SecretStr("")
    # Where a browser finds Flower, for the dashboard's link.
    flower_url: str | None = None

    @property
    def keys(self) -> list[str]:
        """The admins' keys that have no name of their own."""
        return [key.strip() for key in self.api_keys.get_secret_value().split(",") if key.strip()]
