"""Applies a person's table. Loaded only where there is one, or the model needs one."""

from denyut_shared import pressure_table as layout
from denyut_shared.formats import SHARE_BITS, SHARE_ONE
from denyut_shared.records import pressure
from denyut_shared.table import TableError, load
from denyut_shared.viper import ptr32


def personalise(path: str, plan: ptr32, inputs: ptr32, weights: ptr32) -> int:
    """Fold age, sex and calibration into inputs, priors and weights; return the flags."""
    person = load(path, "person").get("self", ())
    known = len(person) in (layout.WEIGHTS, layout.PERSON_SIZE)
    if not known or (plan[layout.PERSONAL] and not person[layout.AGE]):
        raise TableError(path, "the pressure model needs an age and a sex")
    if person[layout.CALIBRATED_FOR] not in (0, plan[layout.IDENTITY]):
        raise TableError(path, "the calibration is for another pressure model")
    age, male = person[layout.AGE], person[layout.MALE]
    flags = pressure.CALIBRATED if person[layout.CALIBRATED_FOR] else 0
    if plan[layout.PERSONAL]:
        flags |= pressure.AGE_AND_SEX
        inputs[-2], inputs[-1] = age, male
    for index in range(plan[layout.OUTPUTS]):
        prior = plan[layout.PRIORS + index]
        prior += (plan[layout.FOR_MALE + index] - layout.OUTPUT_BIAS) * male
        prior += ((plan[layout.PER_16_YEARS + index] - layout.OUTPUT_BIAS) * age) // 16
        if index:
            if len(person) > layout.WEIGHTS:
                weights[index] = min(person[layout.WEIGHTS + index - 1], SHARE_ONE)
            prior = ((prior - layout.OUTPUT_BIAS) * weights[index]) >> SHARE_BITS
            prior += person[layout.OFFSETS + index - 1]
        plan[layout.PRIORS + index] = min(max(prior, 0), 2 * layout.OUTPUT_BIAS)
    return flags
