"""The layouts of ppg_pressure.dnt (kind "pressure") and ppg_person.dnt (kind "person").

The pressure table's sections, beside its model's:

    plan  the slots below
    cosn  one turn of a cosine at the averaged beat's points, in 1/2048, plus 2048
    pick  for each input, two slots of its record: the first minus the second, if that is not 0
    near  a gain for each shape feature, then the typical shapes of the training data
    sens  optional: the board's sensors that the model was validated on, each as its count of
          channels. The note's `validated_on` names these, and any others
    wary  optional: the most trust that a pulse of two channels, as from a MAX30102, may get

The outputs are the log odds of hypertension and then, if there are three, SBP and DBP. Each is a
prior (the training mean, or a line on age and sex) plus the model's departure from it.
"""

from denyut_shared.viper import const

VERSION = const(1)
OUTPUT_BITS = const(8)  # fraction bits of outputs and offsets
OUTPUT_BIAS = const(512 << OUTPUT_BITS)  # they lie within +-512

# plan
PLAN_VERSION = const(0)
IDENTITY = const(1)  # ties a calibration to its model
RATE = const(2)  # Hz, where the inputs are in samples; otherwise 0
SOURCE = const(3)  # the kind of record that inputs are picked from
PERSONAL = const(4)  # 1 if age and sex follow the picked inputs
OUTPUTS = const(5)  # 0 gives the shape alone, which is how training gets it
LEAST_BEATS = const(6)
FAMILIAR = const(7)  # the largest distance from a typical shape that is fully trusted
PRIORS = const(8)  # these three have a slot for each output, and add OUTPUT_BIAS
FOR_MALE = const(11)
PER_16_YEARS = const(14)
MARGINS = const(17)  # SBP's and DBP's at full trust, in 0.1 mmHg
WIDE_MARGINS = const(19)  # and at no trust
PLAN_SIZE = const(21)

# The person table's one section, "self"
AGE = const(0)  # 0 if age and sex are not given
MALE = const(1)
CALIBRATED_FOR = const(2)  # the model's IDENTITY, or 0
# SBP's and DBP's: a calibrated pressure is the model's estimate times the weight, plus the offset
OFFSETS = const(3)  # plus OUTPUT_BIAS
WEIGHTS = const(5)  # in 1/256. A table of version 1 ends before them, and they are 1
PERSON_SIZE = const(7)
