"""MicroPython's `bluetooth` module for the simulated board, with Bumble as its stack and radio.

It follows extmod/modbluetooth.c: handles come back by service, a value of over 20 bytes does not
fit, `gatts_write` notifies subscribers only, and a connection ends the advertising for good.
"""

import asyncio
import json
from contextlib import asynccontextmanager

from bumble import gatt
from bumble.controller import Controller
from bumble.core import UUID
from bumble.device import Device
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

ADDRESS = "F0:F1:F2:F3:A4:B5"
_CENTRAL_CONNECT, _CENTRAL_DISCONNECT = 1, 2

_MODULE = """
import json, socket

def UUID(number):
    return number

class BLE:
    def __init__(self):
        self._link, self._handler = socket.socket(), None
        self._link.connect(socket.getaddrinfo("127.0.0.1", %d)[0][-1])
    def irq(self, handler):
        self._handler = handler
    def config(self, *names, **values):
        return (0, bytes(self._call("mac"))) if names == ("mac",) else self._call("name", values)
    def active(self, on):
        self._call("active", on)
    def gatts_register_services(self, services):
        return self._call("register", services)
    def gatts_write(self, handle, value, send_update=False):
        self._call("write", handle, list(bytes(value)), send_update)
    def gap_advertise(self, interval_us, adv_data):
        self._call("advertise", interval_us, list(adv_data))
    def _call(self, *request):
        self._link.write(json.dumps(request) + "\\n")
        result, events = json.loads(self._link.readline())
        for event in events:
            self._handler(event, (0, 0, bytes(6)))
        if result == "error":
            raise OSError(12)
        return result
"""


class Radio:
    """The board waits at each notification until `running` is set, so no test races it."""

    def __init__(self):
        link = LocalLink()
        self.board, self.phone = (_device(link, name) for name in (ADDRESS, "F0:00:00:00:00:01"))
        self.running = asyncio.Event()
        self.refusals = 0  # so many notifications will fail
        self._events, self._values = [], {}
        self.board.on("connection", self._on_connection)

    @asynccontextmanager
    async def serving(self):
        """Yields the files that give a simulated board this radio."""
        await self.phone.power_on()
        async with await asyncio.start_server(self._serve, "127.0.0.1", 0) as server:
            yield {"lib/bluetooth.py": (_MODULE % server.sockets[0].getsockname()[1]).encode()}

    def _on_connection(self, connection):
        self._events.append(_CENTRAL_CONNECT)
        connection.on("disconnection", lambda _: self._events.append(_CENTRAL_DISCONNECT))

    async def _serve(self, reader, writer):
        try:
            while line := await reader.readline():
                name, *arguments = json.loads(line)
                result = await getattr(self, f"_{name}")(*arguments)
                events, self._events = self._events, []
                writer.write(json.dumps([result, events]).encode() + b"\n")
        finally:
            writer.close()

    async def _active(self, on):
        await (self.board.power_on() if on else self.board.power_off())

    async def _mac(self):
        return list(bytes.fromhex(ADDRESS.replace(":", "")))

    async def _name(self, values):
        self.board.name = values["gap_name"]

    async def _register(self, services):
        handles = []
        for number, listed in services:
            made = [_characteristic(*entry) for entry in listed]
            self.board.add_service(gatt.Service(UUID.from_16_bits(number), made))
            self._values |= {characteristic.handle: characteristic for characteristic in made}
            handles.append([characteristic.handle for characteristic in made])
        return handles

    async def _write(self, handle, value, send_update):
        assert len(value) <= 20
        self._values[handle].value = bytes(value)
        if send_update:
            await self.running.wait()
            if self.refusals:
                self.refusals -= 1
                return "error"
            await self.board.notify_subscribers(self._values[handle])
        return None

    async def _advertise(self, interval_us, content):
        assert len(content) <= 31
        interval = {f"advertising_interval_{end}": interval_us / 1000 for end in ("min", "max")}
        await self.board.start_advertising(advertising_data=bytes(content), **interval)


def _characteristic(number, flags):
    properties = gatt.Characteristic.Properties(flags)
    readable = gatt.Characteristic.READABLE * bool(properties & properties.READ)
    permissions = gatt.Characteristic.Permissions(readable)
    return gatt.Characteristic(UUID.from_16_bits(number), properties, permissions, b"")


def _device(link, address):
    controller = Controller(address, link=link, public_address=address)
    return Device(address=Address(address), host=Host(controller, AsyncPipeSink(controller)))
