"""Named keys. A key is hashed to its token, which a browser's session holds, and that to what is stored.

So neither a session nor a copy of the database gives the key, and the database alone gives no session.
"""

import re
import secrets
from datetime import UTC, datetime

from sqlalchemy import select, update

from compactloc.errors import InputError
from compactloc_db.callers import Caller, Role
from compactloc_db.database import Database, Now
from compactloc_db.models import Key
from compactloc_db.records import digest

PREFIX = "cl_"
_NAME = re.compile(r"[^\W_][\w.@+-]{0,63}")
_IN_FORCE = Key.digest.is_not(None)


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, name: str, role: Role) -> str:
        """A new key, which cannot be had again. It owns what any revoked key of that name did."""
        key = PREFIX + secrets.token_hex(24)
        new = {"role": role, "digest": digest(digest(key)), "seal": secrets.token_hex(), "created_at": Now()}
        row = self._database.upsert(Key).values(name=_checked(name), **new)
        row = row.on_conflict_do_update(index_elements=[Key.name], set_=new, where=~_IN_FORCE)
        with self._database.write(promise=True) as connection:
            if connection.scalar(row.returning(Key.name)) is None:
                raise InputError(f"{name} has a key already; to replace it, revoke it first")
        return key

    def revoke(self, name: str) -> None:
        change = update(Key).where(Key.name == _checked(name), _IN_FORCE).values(digest=None)
        with self._database.write(promise=True) as connection:
            if not connection.execute(change).rowcount:
                raise InputError(f"{name} has no key; 'compactloc keys list' shows who has")

    def holders(self) -> list[tuple[Caller, datetime]]:
        """Who has a key, and since when."""
        with self._database.read() as connection:
            rows = connection.execute(select(Key).where(_IN_FORCE).order_by(Key.name))
            return [(Caller(k.name, Role(k.role)), datetime.fromtimestamp(k.created_at, UTC)) for k in rows]

    def find(self, token: str) -> tuple[Caller, str] | None:
        """Who holds the key with this token, and the secret that signs their sessions."""
        with self._database.read() as connection:
            row = connection.execute(select(Key).filter_by(digest=digest(token))).first()
        return row and (Caller(row.name, Role(row.role)), row.seal)

    def ever_added(self) -> bool:
        with self._database.read() as connection:
            return connection.scalar(select(Key.name).limit(1)) is not None


def _checked(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"a key's name is a letter or digit, then up to 63 of those and . _ @ + -, not {name[:80]!r}"
        )
    return name
