"""The unchanged firmware on Bumble's virtual link, read by Bumble's own clients. No radio."""

import asyncio
import struct
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse
from denyut_shared.records import alert, ecg_beat, ppg_beat, ppg_reading
from tests.support.boards import flashed_files
from tests.support.simulation import PATIENCE_S, needs_micropython, play

pytest.importorskip("bumble")
from bumble.core import UUID, AdvertisingData
from bumble.device import Peer
from bumble.profiles.device_information_service import DeviceInformationServiceProxy
from bumble.profiles.heart_rate_service import HeartRateService, HeartRateServiceProxy

from tests.support.radio import Radio

pytestmark = needs_micropython

HEART_RATE, OXIMETER, CONTINUOUS, FEATURES = map(UUID, ["180D", "1822", "2A5F", "2A60"])
UNAVAILABLE, QUESTIONABLE, UNCONNECTED_TO_USER = 1 << 13, 1 << 14, 1 << 11


def sfloat(bits):
    """IEEE 11073's 16-bit number; None for its NaN."""
    mantissa, exponent = ((bits & 0xFFF) ^ 0x800) - 0x800, ((bits >> 12) ^ 8) - 8
    return None if bits == 0x07FF else mantissa * 10.0**exponent


def oximetry(value):
    flags, spo2, rate, measurement, sensor, perfusion = struct.unpack("<BHHH3sH", value)
    assert flags == 0b11100  # both statuses and the amplitude, and no fast or slow pair
    numbers = {"spo2": sfloat(spo2), "rate": sfloat(rate), "perfusion": sfloat(perfusion)}
    return SimpleNamespace(**numbers, status=measurement, sensor=int.from_bytes(sensor, "little"))


async def find(radio):
    found = asyncio.Queue()
    radio.phone.on("advertisement", found.put_nowait)
    await radio.phone.start_scanning(active=False)
    advertisement = await found.get()
    await radio.phone.stop_scanning()
    return advertisement


async def subscribe(radio):
    advertisement = await find(radio)
    peer = Peer(await radio.phone.connect(advertisement.address))
    phone = SimpleNamespace(data=advertisement.data, peer=peer, rates=[], oximetry=[], features=b"")
    heart = await peer.discover_service_and_create_proxy(HeartRateServiceProxy)
    maker = await peer.discover_service_and_create_proxy(DeviceInformationServiceProxy)
    phone.location = await heart.body_sensor_location.read_value()
    phone.maker = await maker.manufacturer_name.read_value()
    await heart.heart_rate_measurement.subscribe(phone.rates.append)
    for service in await peer.discover_service(OXIMETER):
        await service.discover_characteristics()
        phone.features = await service.get_characteristics_by_uuid(FEATURES)[0].read_value()
        continuous = service.get_characteristics_by_uuid(CONTINUOUS)[0]
        await continuous.subscribe(lambda value: phone.oximetry.append(oximetry(value)))
    return phone


def listen(recording, visit=None, files=None, **settings):
    """What a phone receives, and what the serial port says meanwhile."""

    async def run():
        radio = Radio()
        async with radio.serving() as module:
            laid = (files or {}) | module
            board = asyncio.ensure_future(
                asyncio.to_thread(play, recording, files=laid, bluetooth=True, **settings)
            )
            try:
                phone = await asyncio.wait_for((visit or subscribe)(radio), PATIENCE_S / 4)
            finally:
                radio.running.set()
                heard = await board
            return phone, heard

    return asyncio.run(run())


def lifted(recording, start, end):
    samples = recording.samples.copy()
    samples[round(start * recording.fs) : round(end * recording.fs)] = np.nan
    return replace(recording, samples=samples)


def is_part_of(sent, true):
    """Whether `sent` are some of `true`, in order, to within Bluetooth's 1/1024 s."""
    rest = iter(true)
    return all(any(abs(one - other) <= 0.5 / 1024 for other in rest) for one in sent)


@pytest.fixture(scope="module")
def oximeter():
    return listen(lifted(pulse(40, 66, variability=0.08), 30, 39))


def test_it_advertises_its_name_and_both_services(oximeter):
    phone, _ = oximeter
    services = phone.data.get(AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS)
    assert services == [HEART_RATE, OXIMETER]
    assert phone.data.get(AdvertisingData.COMPLETE_LOCAL_NAME) == "Denyut A4B5"
    assert (phone.location, phone.maker) == (HeartRateService.BodySensorLocation.FINGER, "Denyut")


def test_bumble_reads_the_cores_rates_and_intervals(oximeter):
    phone, heard = oximeter
    rates = [value.heart_rate for value in phone.rates if value.sensor_contact_detected]
    assert len(rates) >= 20 and set(rates) <= {int(rate + 0.5) for rate in heard.rates}
    sent = [interval for value in phone.rates for interval in value.rr_intervals or ()]
    true = [beat[ppg_beat.INTERVAL] / 6400 for beat in heard.beats]
    assert len(sent) >= 22 and np.ptp(sent) > 0.08 and is_part_of(sent, true)


def test_without_a_finger_no_value_is_sent(oximeter):
    phone, _ = oximeter
    nothing = HeartRateService.HeartRateMeasurement(0, sensor_contact_detected=False)
    assert phone.rates[0] == nothing and phone.rates[31:38] == [nothing] * 7
    for value in phone.oximetry[31:38]:
        assert (value.spo2, value.rate, value.perfusion) == (None, None, None)
        assert (value.status, value.sensor) == (UNAVAILABLE, UNCONNECTED_TO_USER)


def test_oximetry_is_the_cores_and_uses_only_the_bits_that_it_declares(oximeter):
    phone, heard = oximeter
    last = [r for r in heard.records(ppg_reading.KIND) if r[ppg_reading.SPO2]][-3]
    value = phone.oximetry[27]
    assert value.spo2 == pytest.approx(last[ppg_reading.SPO2] / 10, abs=1)
    assert value.perfusion == pytest.approx(last[ppg_reading.PERFUSION] / 1000, rel=0.05)
    assert value.rate == phone.rates[27].heart_rate and value.status & QUESTIONABLE  # uncalibrated
    supported, statuses, sensor = struct.unpack("<HH3s", phone.features)
    assert supported == 0b1000011
    for value in phone.oximetry:
        assert not value.status & ~statuses and not value.sensor & ~int.from_bytes(sensor, "little")


def test_noise_gives_neither_rate_nor_interval():
    light = 100_000 + 300 * np.random.default_rng(0).standard_normal((1500, 2))
    phone, _ = listen(replace(pulse(15), samples=light.round()))
    assert len(phone.rates) >= 14
    assert not any(value.heart_rate or value.rr_intervals for value in phone.rates)


def test_an_ecg_is_a_heart_rate_sensor_that_outlasts_errors_and_takes_a_second_client():
    async def visit(radio):
        first = await subscribe(radio)
        await first.peer.connection.disconnect()
        radio.refusals = 2
        advertise = radio._advertise

        async def hold(*arguments):
            radio.running.clear()
            await advertise(*arguments)

        radio._advertise = hold
        radio.running.set()
        return await subscribe(radio)

    phone, heard = listen(ecg(15, 80), visit, sensor="ecg")
    assert phone.data.get(AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) == [
        HEART_RATE
    ]
    assert phone.location == HeartRateService.BodySensorLocation.CHEST and not phone.features
    assert phone.rates[-3].heart_rate == pytest.approx(80, abs=3)
    sent = [interval for value in phone.rates for interval in value.rr_intervals or ()]
    true = [beat[ecg_beat.INTERVAL] / 64 / 250 for beat in heard.records(ecg_beat.KIND)]
    assert len(sent) >= 10 and is_part_of(sent, true)


@pytest.mark.slow
def test_the_compiled_firmware_runs_all_three_outputs_at_once(tmp_path):
    settings = {"log": True, "alert_rate_above": 60, "alert_rate_delay_s": 2}
    phone, heard = listen(pulse(55), files=flashed_files(tmp_path), **settings)
    assert phone.rates[-3].heart_rate == phone.oximetry[-3].rate == pytest.approx(72, abs=2)
    assert heard.records(alert.KIND) and heard.status.hints == () and heard.lines == []


def test_a_board_without_bluetooth_says_so():
    heard = play(pulse(3), bluetooth=True)
    assert "bluetooth is true, but this board has none" in heard.lines[-1]


def test_a_fast_heart_fills_one_packet_with_sure_intervals_and_allocates_nothing(micropython):
    script = """
import micropython
from denyut_fw.app.ble_values import Values
from denyut_shared import wire
from denyut_shared.records import ecg_beat, ecg_reading, status
from denyut_shared.viper import words
record, beat, reading = words(status.SIZE), words(ecg_beat.SIZE), words(ecg_reading.SIZE)
record[status.RATE], beat[ecg_beat.FLAGS], reading[ecg_reading.RATE] = 250, ecg_beat.TIMED, 2800
values = Values(record)
micropython.heap_lock()
for samples in range(50, 62):
    beat[ecg_beat.INTERVAL] = 64 * samples
    values.take(wire.EVENT, ecg_beat.KIND, 0, beat, len(beat))
beat[ecg_beat.FLAGS], beat[ecg_beat.INTERVAL] = ecg_beat.GOOD, 64 * 120  # over a lost beat
values.take(wire.EVENT, ecg_beat.KIND, 0, beat, len(beat))
values.take(wire.EVENT, ecg_reading.KIND, 0, reading, len(reading))
values.oximetry()
packet = values.heart_rate()
micropython.heap_unlock()
print(bytes(packet).hex())
"""
    value = HeartRateService.HeartRateMeasurement.from_bytes(bytes.fromhex(micropython(script)))
    assert value.heart_rate == 280
    assert value.rr_intervals == pytest.approx(np.arange(54, 62) / 250, abs=0.5 / 1024)
