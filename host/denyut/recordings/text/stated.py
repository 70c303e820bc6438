"""Finds the sample rate that the lines above a table state."""

import re
from collections.abc import Sequence

_VALUE = r"(\d{1,6}(?:\.\d+|,\d\d?\b)?)(?![.,]?\d)"
_HERTZ = r"(?:hz|her[tc]\w*|sps|samples ?(?:/|per )s\w*|гц|герц|赫兹?|赫茲|ヘルツ|헤르츠)"
_SAMPLING = (
    r"sampl|abtast|messrate|échantillonnage|muestreo|amostragem|campionamento|bemonster|próbkow"
    r"|vzorkov|örnekle|cuplik|дискретиз|采样|採樣|取樣|サンプ|샘플|data rate|\b(?:odr|fs)\b"
)
_RATE = r"(?:rate|fr[eé][qkc]u?[^\W\d_]*|taxa|laju|частота|率|频率|レート|周波数)"
_IS = r"[\s\"':=,;\uff1a]{1,8}"
_FORMS = [
    re.compile(form, re.IGNORECASE | re.MULTILINE)
    for form in (
        rf"(?:(?:{_SAMPLING})[^\W\d]{{0,8}} ?{_RATE}|{_RATE} (?:\w\w?\W)?(?:{_SAMPLING})[^\W\d]*"
        rf"|\b(?:fs|sr))(?:_?hz)?{_IS}{_VALUE}(?! ?[nuµm]?[AV]\b) ?(khz)?",
        # In other words, only the unit tells a rate from a count or a period.
        rf"(?:{_SAMPLING})[^\d\n]{{0,30}}{_VALUE} ?(k)?{_HERTZ}",
        rf"(?:{_SAMPLING})[^\d\n]{{0,30}}\b{_HERTZ}[)\]]?{_IS}{_VALUE}()",
        rf"^[\W_]{{0,4}}(?:{_RATE}{_IS})?{_VALUE} ?(k)?{_HERTZ}[\W_]*$",
    )
]
_PERIOD = re.compile(
    rf"(?:\bsampl\w+[ _]|^)(?:interval|period){_IS}{_VALUE} ?(m?)s(?:ec\w*)?\b",
    re.IGNORECASE | re.MULTILINE,
)
_THINNING = re.compile(r"(?i)\b(?:averag\w*|avg|decimat\w*|downsampl\w*)\W{1,4}(?!1\b)\d")
USUAL_RATES = {25, 50, 64, 100, 125, 128, 130, 200, 250, 256, 300, 360, 400, 500, 512, 1000}


def stated_rate(lines: Sequence[str], has_names: bool) -> float | None:
    """`has_names`: a row of names ends them, so a lone number among them is no sample."""
    preamble = "\n".join(line[:2000] for line in lines)
    # A sensor that averages delivers fewer samples than the rate it was set to.
    if _THINNING.search(preamble):
        return None
    rates = {
        _number(value) * (1000 if kilo else 1)
        for form in _FORMS
        for value, kilo in form.findall(preamble)
    } or {
        (1000 if milli else 1) / period
        for value, milli in _PERIOD.findall(preamble)
        if (period := _number(value))
    }
    if not rates and has_names:
        rates = {_number(value) for value in re.findall(rf"(?m)^{_VALUE}[,;\t ]*$", preamble)}
        rates = rates if rates <= USUAL_RATES else set()
    return rates.pop() if len(rates) == 1 else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))
