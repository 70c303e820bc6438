"""What a column's name says about its content."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


class Role(Enum):
    TIME = auto()
    RED = auto()
    INFRARED = auto()
    PPG = auto()
    ECG = auto()
    READING = auto()  # a heart rate or saturation that some device worked out
    OTHER = auto()  # known to be no pulse wave and no ECG
    UNKNOWN = auto()

    @property
    def is_known(self) -> bool:
        return self is not Role.UNKNOWN


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


def _colour(words: str) -> re.Pattern[str]:
    return _any_word(rf"(?:raw|ppg|led|adc)?(?:{words})(?:raw|val|value|led|data|buffer|signal)?s?")


# Tried in order, on a name's words joined by spaces.
_ROLES = {
    Role.TIME: _any_word(
        r"time|times|timestamps?|timer|datetime|elapsed|uptime|clock|ticks?|epoch|millis|micros"
        r"|^(?:t|ts|s|secs?|ms|us|μs|ns|(?:milli|micro)?seconds?)$|^ts? (?:s|sec|ms|us|μs|ns)$"
        r"|waktu|zeit|tiempo|temps|tempo|время|时间"
    ),
    Role.OTHER: _any_word(
        r"acc(?:el\w*|[xyz])?|[ag][xyz]|gyro?\w*|mag|temp|temperature|resp\w*|co 2|abp|art|cvp|eeg"
        r"|emg|eda|gsr|ambient|battery|tag|status|flags?|valid|quality|label|marker|annotations?"
        r"|peaks?|beats?|threshold|current|gain|ratio|leads? off|^lo|^dt|delta|fs|sampl\w+ rate"
        r"|sbp|dbp|systolic|diastolic|^age|^aled|^(?:led \d )?amb|xyz"
    ),
    Role.READING: _any_word(r"hr|bpm|heart ?rate|pulse ?rate|sp ?o 2|sao 2|ibi|rr|hrv"),
    Role.INFRARED: _colour(r"ir|nir|infra ?red|infrarot|940|905|880|850|ledc 1"),
    Role.RED: _colour(r"red|^r$|rot|rojo|rouge|merah|660|ledc 2"),
    Role.PPG: _colour(r"ppg|pleth\w*|photopleth\w*|bvp|green"),
    Role.ECG: _any_word(r"(?:raw)?e[ck]g(?:raw)?|mlii|ml 2|lead|^ii$|^iii$|av[rlf]"),
}
_NUMBERING = {"index", "idx", "sample", "seq", "counter"}
_RATE = re.compile(r"(?:fs|sr|hz|srate|sfreq|sampl(?:e|ing)(?:rate|freq|frequency))(?:hz)?")
_UNITS = {
    1e-3: _any_word(r"ms|msecs?|millis|millisec\w*"),
    1e-6: _any_word(r"us|μs|usecs?|micros|microsec\w*"),
    1e-9: _any_word(r"ns|nanos|nanosec\w*"),
    1.0: _any_word(r"^s$|(?<= )s|secs?|seconds?"),
    60.0: _any_word(r"min|minutes?"),
}


def words(name: str) -> list[str]:
    """The name's words and numbers, in lower case."""
    spaced = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def without_units(name: str) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", name))


def key(name: str) -> str:
    """The same for names that differ only in case, spacing, punctuation or bracketed units."""
    return "".join(words(without_units(name)))


@lru_cache(maxsize=1024)
def role(name: str) -> Role:
    # WFDB names may go on with a description after a comma.
    short = name[:200].partition(",")[0]
    for text in (" ".join(words(without_units(short))), " ".join(words(short))):
        for found, pattern in _ROLES.items():
            if pattern.search(text):
                return found
    return Role.UNKNOWN


def is_signal(name: str) -> bool:
    return role(name) in (Role.RED, Role.INFRARED, Role.PPG, Role.ECG)


def is_numbering(name: str) -> bool:
    return bool(_NUMBERING.intersection(words(name)))


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(key(name)))


def time_unit(name: str) -> float | None:
    """The seconds in one unit of a time column, if its name tells."""
    text = " ".join(words(name))
    return next((unit for unit, pattern in _UNITS.items() if pattern.search(text)), None)
