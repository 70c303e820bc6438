import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from denyut_shared import settings
from denyut_shared.settings import SettingsError

SAMPLE = Path(__file__).parent / "samples" / "settings_v1.json"
LATER_SAMPLE = SAMPLE.with_name("settings_v1_later_keys.json")
DEFAULTS = settings.check({})
REFUSED = {
    b'{"sda": "4"}': 'sda is "4"; use a whole number from 0 to 63',
    b'{"sda": 4.0}': "sda is 4.0",
    b'{"sda": true}': "sda is true",
    b'{"led_ma": 52}': "from 1 to 51",
    b'{"watchdog": 1}': "watchdog is 1; use one of false, true",
    b'{"sensor": null}': 'use one of "max30102", "pulse", "ecg"',
    b'{"SDA": 4}': '"SDA" is no setting',
    b'{"version": 2, "new": 1}': "format 2 is unknown",
    b"[1]": "not a JSON object",
    b"": "not a JSON object",
    b'{"sda": 4': "not a JSON object",
    b'{"sensor": "ecg", "output": "none"': "not a JSON object",
    b'{"\xff": 4}': "denyut.json: ",
    b"[" * 2000: "not a JSON object",
    b" " * 3000: "longer than 2048 bytes",
}

values = st.none() | st.booleans() | st.integers(-2, 70) | st.floats() | st.text(max_size=3)
values |= st.sampled_from(["ecg", "plotter", [], {}])


@pytest.mark.parametrize("sample", [SAMPLE, LATER_SAMPLE])
def test_the_frozen_samples_of_version_1_still_read(sample):
    assert settings.load(str(sample)) == DEFAULTS | json.loads(sample.read_text())


def test_no_file_means_the_defaults(tmp_path):
    assert settings.load(str(tmp_path / "none.json")) == DEFAULTS
    assert DEFAULTS["sensor"] == "max30102"


def test_a_byte_order_mark_is_tolerated():
    assert settings.parse('{"sda": 0}\r\n'.encode("utf-8-sig"))["sda"] == 0


@pytest.mark.parametrize("content", REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_the_cause(content):
    with pytest.raises(SettingsError) as caught:
        settings.parse(content)
    assert REFUSED[content] in str(caught.value)


def test_micropython_refuses_the_same(micropython):
    printed = micropython(f"""
from denyut_shared import settings
for content in {list(REFUSED)}:
    try:
        print(settings.parse(content))
    except settings.SettingsError as error:
        print(repr(str(error).encode()))
""")
    for message, expected in zip(printed.splitlines(), REFUSED.values(), strict=True):
        assert expected in message


@given(st.dictionaries(st.sampled_from(sorted(DEFAULTS)), values, max_size=2))
def test_what_is_accepted_comes_back_unchanged_and_well_typed(chosen):
    example = json.loads(SAMPLE.read_text()) | json.loads(LATER_SAMPLE.read_text())
    try:
        checked = settings.parse(json.dumps(chosen).encode())
    except SettingsError as error:
        assert any(key in str(error) for key in chosen) or "format" in str(error)
        return
    assert checked == DEFAULTS | chosen
    for key, value in chosen.items():
        assert value is DEFAULTS[key] or type(value) is type(example[key])


@given(st.integers(0, len(SAMPLE.read_bytes().strip()) - 1), st.binary(max_size=4))
def test_a_damaged_file_is_refused_or_is_still_valid(at, junk):
    content = SAMPLE.read_bytes()
    with pytest.raises(SettingsError):
        settings.parse(content[:at])
    try:
        checked = settings.parse(content[:at] + junk + content[at + 1 :])
    except SettingsError:
        return
    assert settings.check(checked) == checked
