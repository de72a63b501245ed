"""The emulated PLC's table, on asyncua's server."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AttributeService
from asyncua.server.user_managers import UserManager

from steamfleet.errors import InputError
from steamfleet.live.emulator.table import NAMESPACE, REMOTE, Point, Table
from steamfleet.live.link import is_loopback
from steamfleet.live.loop import Loop
from steamfleet.live.opcua import certificates
from steamfleet.live.wire import Value


class PlantServer:
    """With a folder of `pins` it speaks only signed and encrypted, and beyond loopback only to the
    client whose certificate is there."""

    def __init__(self, names: list[str], table: Table, host: str, pins: Path | None) -> None:
        self.table, self._names, self._host, self._pins = table, names, host, pins
        self._ids = {point: ua.NodeId(point.name, 2) for point in table.points}
        self._points = {node: point for point, node in self._ids.items()}
        self._shown: dict[Point, Value] = {}
        self._listening = False
        self._loop = Loop()
        try:
            self._server = self._loop.run(self._build())
        except BaseException:
            self._loop.close()
            raise

    def listen(self, port: int) -> int:
        """Returns the port, which for 0 is a free one."""
        host = f"[{self._host}]" if ":" in self._host else self._host
        self._server.set_endpoint(f"opc.tcp://{host}:{port}")
        try:
            self._loop.run(self._server.start())
        except OSError as error:
            raise InputError(
                f"Cannot listen on {host}:{port}: {error.strerror}.\n"
                "Choose another --port or --host."
            ) from None
        self._listening = True
        assert self._server.bserver is not None
        return int(self._server.bserver.port)

    def show(self) -> None:
        """Bring the nodes up to the table. A client reads all of one step, or all of the next."""
        self._loop.run(self._show())

    def stop(self) -> None:
        if self._listening:
            self._listening = False
            self._loop.run(self._server.stop())

    def close(self) -> None:
        self.stop()
        self._loop.close()

    async def _build(self) -> Server:
        pins = self._pins
        if pins is None:
            server = Server(user_manager=_Users(lambda _: True))
        else:
            for name, role in (("server", "emulate"), ("client", "live")):
                certificates.make_if_missing(pins / f"{name}.der", pins / f"{name}.pem", role)
            ours, local = (
                certificates.read_certificate(pins / "client.der"),
                is_loopback(self._host),
            )
            server = Server(
                user_manager=_Users(lambda shown: bool(shown) and (local or shown == ours))
            )
            await server.load_certificate(certificates.read_certificate(pins / "server.der"))
            await server.load_private_key(certificates.read_key(pins / "server.pem"))
        await server.init()
        await server.set_application_uri("urn:steamfleet:emulate")
        server.set_server_name("steamfleet emulate")
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        policies = ua.SecurityPolicyType
        server.set_security_policy(
            [policies.NoSecurity if pins is None else policies.Basic256Sha256_SignAndEncrypt]
        )
        space = await server.register_namespace(NAMESPACE)
        folders = {}
        for point, node in self._ids.items():
            owner, name = point.name.split(".")
            if owner not in folders:
                shown = owner if point.boiler is None else self._names[point.boiler]
                folders[owner] = await server.nodes.objects.add_object(
                    ua.NodeId(owner, space), ua.QualifiedName(shown, space)
                )
            variable = await folders[owner].add_variable(
                node, ua.QualifiedName(name, space), 0, ua.VariantType[point.kind]
            )
            await variable.set_writable(point.writable)
        server.iserver.attribute_service = _Attributes(server, self)
        return server

    async def _show(self) -> None:
        await self.set_nodes(self.table.points)
        self.table.begin_step()

    async def set_nodes(self, points: Sequence[Point]) -> None:
        for point in points:
            if self._shown.get(point) is not (value := self.table.values[point]):
                await self._set_node(point, value)

    async def _set_node(self, point: Point, value: Value) -> None:
        self._shown[point] = value
        data = ua.DataValue(
            ua.Variant(
                value.value, ua.VariantType[point.kind] if value.value is not None else None
            ),
            ua.StatusCode(getattr(ua.StatusCodes, value.status)),
            datetime.fromtimestamp(value.source, UTC) if value.source else None,
        )
        await self._server.iserver.aspace.write_attribute_value(
            self._ids[point], ua.AttributeIds.Value, data
        )

    def point_at(self, node: ua.NodeId) -> Point | None:
        return self._points.get(node)


class _Users(UserManager):
    """No one is an administrator."""

    def __init__(self, trusted: Callable[[bytes | None], bool]) -> None:
        self._trusted = trusted

    def get_user(
        self, iserver: Any, username: Any = None, password: Any = None, certificate: Any = None
    ) -> User | None:
        return User(UserRole.User) if self._trusted(certificate) else None


class _Attributes(AttributeService):
    """Tells the table of clients' requests. It is as strict about a write as a PLC's server."""

    def __init__(self, server: Server, plant: PlantServer) -> None:
        super().__init__(server.iserver.aspace)
        self._plant = plant

    def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        values = [x.NodeId for x in params.NodesToRead if x.AttributeId == ua.AttributeIds.Value]
        if points := [point for point in map(self._plant.point_at, values) if point]:
            self._plant.table.note_read(points)
        return super().read(params)

    async def write(self, params: ua.WriteParameters, user: Any = None) -> list[ua.StatusCode]:
        if user is None or user.role == UserRole.Admin:  # the server itself
            return await super().write(params)
        statuses = [await self._write(each) for each in params.NodesToWrite]
        return [ua.StatusCode(getattr(ua.StatusCodes, status)) for status in statuses]

    async def _write(self, request: ua.WriteValue) -> str:
        table, point, data = self._plant.table, self._plant.point_at(request.NodeId), request.Value
        table.writes += 1
        if point is None or not point.writable or request.AttributeId != ua.AttributeIds.Value:
            return "BadNotWritable"
        if point.role != "remote" and (data.SourceTimestamp or data.ServerTimestamp):
            return "BadWriteNotSupported"  # the switch takes them, for the sake of general tools
        if data.Value is None or data.Value.is_array or data.Value.VariantType.name != point.kind:
            return "BadTypeMismatch"
        status = table.write(point, data.Value.Value)
        await self._plant.set_nodes((point, REMOTE))
        return status
