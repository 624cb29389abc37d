"""Whose a key or a browser's session is. Named keys are looked up each time, so a change holds at once."""

import hmac
import re
import time
from collections.abc import Sequence

from fastapi.concurrency import run_in_threadpool

from compactloc_db import Caller
from compactloc_db.keys import PREFIX, Keys
from compactloc_db.records import digest

SESSION_SECONDS = 12 * 3600

# When it ends, its signature, and a named key's token.
_SESSION = re.compile(r"([0-9]{1,12})\.([0-9a-f]{64})([0-9a-f]{64})?")


class Keyring:
    """The keys of COMPACTLOC_API_KEYS, which work without the database, and the named ones."""

    def __init__(self, admin_keys: Sequence[str], named: Keys) -> None:
        self._digests = [digest(key) for key in admin_keys]
        self._named = named
        self.in_use = bool(admin_keys)  # as far as is known; it never turns false again

    async def is_empty(self) -> bool:
        """Whether the service has never had a key, and so is open to its own machine."""
        if not self.in_use and await run_in_threadpool(self._named.ever_added):
            self.in_use = True
        return not self.in_use

    async def holder(self, key: str) -> Caller | None:
        found = await self._find(key)
        return found and found[0]

    async def new_session(self, key: str) -> str | None:
        """A cookie's value. It is signed with the key's secret, so it ends when the key is withdrawn."""
        if (found := await self._find(key)) is None:
            return None
        ends = str(int(time.time()) + SESSION_SECONDS)
        return f"{ends}.{_signature(found[1], ends)}{'' if found[0] == Caller() else digest(key)}"

    async def signed_in(self, cookie: str) -> Caller | None:
        if (session := _SESSION.fullmatch(cookie)) is None or int(session[1]) < time.time():
            return None
        ends, signature, token = session.groups()
        known = [await self._by_token(token)] if token else [(Caller(), one) for one in self._digests]
        for caller, secret in filter(None, known):
            if hmac.compare_digest(signature, _signature(secret, ends)):
                return caller
        return None

    async def _find(self, key: str) -> tuple[Caller, str] | None:
        # Digests have one length, so the time taken tells nothing of a key's.
        offered = digest(key)
        if any(hmac.compare_digest(offered, one) for one in self._digests):
            return Caller(), offered
        return await self._by_token(offered) if key.startswith(PREFIX) else None

    async def _by_token(self, token: str) -> tuple[Caller, str] | None:
        found = await run_in_threadpool(self._named.find, token)
        self.in_use |= found is not None
        return found


def _signature(secret: str, ends: str) -> str:
    return hmac.new(bytes.fromhex(secret), f"session {ends}".encode(), "sha256").hexdigest()
