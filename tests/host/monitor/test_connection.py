from contextlib import closing

import pytest

from denyut.board.ports import NoBoardError
from denyut.monitor import connection
from denyut.monitor.connection import Connection, Feed, Loss, Silence
from denyut_shared import wire
from denyut_shared.wire_reader import Samples, Text
from tests.support.stream import board_sending, frames


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_S", 0.01)


def listen(board, restart=False, enough=lambda messages: False):
    messages = []
    with closing(Feed(board.url, restart)) as opened:
        for batch in opened.batches(board.finished.is_set):
            messages += batch
            if Connection(board.url, True) in batch:
                board.go.release()
            if enough(messages):
                break
    assert board.finished.wait(60)
    return messages


def indexes(messages):
    return [message.index for message in messages if isinstance(message, Samples)]


def test_unplugging_in_mid_frame_costs_only_that_frame():
    lines = frames(1)
    with board_sending(b"".join(lines[:4]) + lines[4][:20], b"".join(lines[5:])) as board:
        messages = listen(board)
    assert indexes(messages) == [0, 10, 20, *range(40, 100, 10)]
    assert [m.up for m in messages if isinstance(m, Connection)][:3] == [True, False, True]
    assert not [message for message in messages if isinstance(message, Text)]


def test_a_loss_is_reported_where_it_fell():
    lines = frames(1)
    with board_sending(b"".join(lines[:3] + lines[5:])) as board:
        messages = listen(board)
    at = next(at for at, message in enumerate(messages) if isinstance(message, Loss))
    assert messages[at] == (2, 20) and indexes(messages[at - 1 : at + 2]) == [10, 40]


@pytest.mark.parametrize(
    "sent, restart, expected",
    [
        (frames(1, started=False), True, wire.RESTART),
        (frames(1, started=False), False, b""),
        (frames(1), True, b""),
        ([b"pulse:120 bpm:72\r\n"], False, wire.RESTART),
    ],
)
def test_the_board_is_restarted_only_to_record_or_to_leave_plotter_mode(sent, restart, expected):
    with board_sending(b"".join(sent), stay=True) as board:
        listen(board, restart, lambda messages: len(messages) > len(sent))
    assert board.received[: len(wire.RESTART)] == expected


def test_a_silent_port_is_asked_for_frames_and_gets_a_hint(monkeypatch):
    monkeypatch.setattr(connection, "_SILENCE_S", 0)
    with board_sending(b"", stay=True) as board:
        messages = listen(board, enough=lambda messages: len(messages) > 1)
    assert isinstance(messages[1], Silence) and "denyut doctor" in messages[1].hint
    assert board.received == wire.RESTART


def test_a_wrong_port_is_an_error_at_once(tmp_path):
    with pytest.raises(NoBoardError):
        Feed(str(tmp_path / "ttyACM9"), restart=False)
