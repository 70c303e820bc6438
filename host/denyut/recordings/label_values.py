"""What a label may be: its range or its words."""

from collections.abc import Mapping

from denyut.errors import DenyutError

HYPERTENSIVE_SBP = 140  # mmHg
HYPERTENSIVE_DBP = 90
RANGES = {"sbp": (50, 260), "dbp": (25, 160), "age": (1, 120)}
_YES_NO = dict.fromkeys(("1", "yes", "y", "true"), 1.0) | dict.fromkeys(
    ("0", "no", "n", "false"), 0.0
)
_MALE = dict.fromkeys(("m", "male", "man"), 1.0) | dict.fromkeys(("f", "female", "woman"), 0.0)


def pressure_labels(sbp: float, dbp: float) -> dict[str, float]:
    hypertensive = sbp >= HYPERTENSIVE_SBP or dbp >= HYPERTENSIVE_DBP
    return {"sbp": float(sbp), "dbp": float(dbp), "hypertension": float(hypertensive)}


def checked_labels(given: Mapping[str, float | str | None], where: str) -> dict[str, float]:
    """Labels as `Example` holds them. An impossible value is refused, not learnt."""
    labels = {key: _within(given[key], key, where) for key in RANGES if given.get(key) is not None}
    if "sbp" in labels and "dbp" in labels:
        if labels["sbp"] <= labels["dbp"]:
            raise DenyutError(f"{where}: sbp is not above dbp; are the two swapped?")
        labels |= pressure_labels(labels["sbp"], labels["dbp"])
    for key, label, words in (
        ("sex", "male", _MALE),
        ("hypertension", "hypertension", _YES_NO),
        ("af", "af", _YES_NO),
    ):
        if given.get(key) is not None:
            word = str(given[key]).strip().casefold().removesuffix(".0")
            if word not in words:
                raise DenyutError(f"{where}: {key} is {word!r}; use one of {', '.join(words)}")
            labels[label] = words[word]
    return labels


def _within(value: float | str | None, key: str, where: str) -> float:
    low, high = RANGES[key]
    if not isinstance(value, int | float) or not low <= value <= high:
        raise DenyutError(f"{where}: {key} is {value}; it must be a number from {low} to {high}")
    return float(value)
