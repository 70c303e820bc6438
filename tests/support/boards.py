"""Boards to flash: the simulated one on the unix port, and the emulated Pico behind a socket."""

import select
import socket
import threading
from contextlib import contextmanager, suppress

from denyut.board import contents
from denyut.board.repl import connect
from denyut.device.flash import Request, flash
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut.sim.simulator import Simulator


def stock_board(folder, recording=None, faults=()):
    """Stock MicroPython on whatever `folder` holds, with a sensor."""
    return Simulator(recording or pulse(), folder, set(faults), fast=True, loop=True, blank=True)


def flash_quietly(board, **request):
    said = []
    flash(board, Request(**request), said.append)
    return "\n".join(said)


def flashed_files(folder):
    """What a first flash leaves in an empty `folder`."""
    with stock_board(folder) as simulator, connect(simulator.url) as board:
        flash_quietly(board)
    assert (folder / contents.MAIN).exists()
    return files_in(folder)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def lay_out(folder, files):
    """Make `folder` hold just `files`."""
    present = files_in(folder)
    for name in present.keys() - files.keys():
        (folder / name).unlink()
    for name, content in files.items() - present.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


@contextmanager
def served(pico):
    """Yields a URL for an emulated Pico, which runs while a client is connected."""
    done = threading.Event()

    def relay(client):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not done.is_set():
            if select.select([client], [], [], 0.002 if pico.idle else 0)[0]:
                if not (data := client.recv(4096)):
                    return
                pico.write(data)
            pico.step()
            client.sendall(pico.read(pico.inWaiting()))

    def serve():
        while not done.is_set():
            if select.select([server], [], [], 0.1)[0]:
                with server.accept()[0] as client, suppress(ConnectionError):
                    relay(client)

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            done.set()
            thread.join()
