"""The published methods' names. Each also answers to a letter."""

from denyut.errors import DenyutError

LETTERS = {
    "hypertension-elm": "a",
    "gradient-points": "b",
    "pressure-regression": "c",
    "ecg-statistics": "d",
    "wave-hmm": "e",
}


def method_named(given: str) -> str:
    """The name of the method that a user gave by name or by letter."""
    for name, letter in LETTERS.items():
        if given.lower() in (name, letter):
            return name
    raise DenyutError(f"there is no method {given!r}; choose from {', '.join(LETTERS)}")
