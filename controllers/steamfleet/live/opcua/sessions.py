"""asyncua's client, made to leave no session behind: a PLC has few, and the panel needs one."""

from contextlib import suppress
from typing import NamedTuple

from asyncua import Client, ua


class OpenSession(NamedTuple):
    """What it takes to return to a session over a new connection (OPC UA, part 4, 5.6.3)."""

    token: ua.NodeId
    nonce: bytes | None
    user_policies: list[ua.UserTokenPolicy]


class TidyClient(Client):
    open_session: OpenSession | None = None
    """The session that `connect` opened, until the server has been told to close it."""

    async def connect(self) -> None:
        await super().connect()
        token = self.uaclient.session.authentication_token
        self.open_session = OpenSession(token, self._server_nonce, self._policy_ids)

    async def create_session(self) -> ua.CreateSessionResult:
        """asyncua would leave the session open if it finds fault with the server's answer."""
        try:
            return await super().create_session()
        except Exception:
            with suppress(Exception):
                await self.uaclient.close_session(True)
            raise

    async def close_session(self) -> None:
        """On a broken connection asyncua returns as if it had closed the session."""
        connection = self.uaclient.protocol
        is_broken = connection is None or connection.is_closed
        await super().close_session()
        if not is_broken:
            self.open_session = None

    async def close_earlier(self, session: OpenSession, user: str | None, password: str) -> None:
        """Connect only to close a session whose connection broke. It may have ended by itself."""
        await self.connect_sessionless()
        self.uaclient.session.restore_authentication_token(session.token)
        self._server_nonce, self._policy_ids = session.nonce, session.user_policies
        with suppress(Exception):
            await self.activate_session(user, password)
        await self.disconnect()
