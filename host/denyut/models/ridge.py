"""Trains an ELM by ridge regression from accumulated sums, so memory does not grow with data."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from denyut.errors import DenyutError
from denyut.models.elm import Basis, Elm, chunks
from denyut.models.hidden import ACTIVATIONS, HiddenLayer
from denyut.models.rounding import round_links
from denyut.models.scaling import CENTRE, Floats, Scaling, as_rows
from denyut_fw.infer.model import INPUT_TOP

MAX_HIDDEN = 1500


@dataclass(frozen=True)
class ElmConfig:
    hidden: int = 100  # 0, with `direct`, is a linear model
    activation: str = "sigmoid"  # or "sine", "hardlim"
    ridge: float = 1e-3  # added to the basis's covariance, so it does not depend on the row count
    seed: int = 0
    direct: bool = False  # link the inputs to the outputs too
    # "standard": inputs by mean and deviation, and a unit's argument has deviation `spread`.
    # "range", as published: inputs 0..1 by their extremes, weights in +-`spread`, biases in 0..1.
    scaling: str = "standard"
    spread: float = 1.0
    compact: bool = False  # Toeplitz weights: one byte a unit, however many inputs
    quantised: bool = True  # False takes any real features and cannot be exported

    def __post_init__(self) -> None:
        if not (0 if self.direct else 1) <= self.hidden <= MAX_HIDDEN:
            raise DenyutError(f"an ELM has 1 to {MAX_HIDDEN} hidden units, not {self.hidden}")
        if self.activation not in ACTIVATIONS:
            raise DenyutError(
                f"there is no activation {self.activation!r}; choose from {', '.join(ACTIVATIONS)}"
            )
        if self.scaling not in ("standard", "range"):
            raise DenyutError(f"there is no scaling {self.scaling!r}; choose standard or range")
        if not 0.1 <= self.spread <= 8:
            raise DenyutError(f"the spread must be from 0.1 to 8, not {self.spread}")
        if self.seed < 0:
            raise DenyutError(f"the seed must be 0 or more, not {self.seed}")


def draw_basis(sample: ArrayLike, config: ElmConfig) -> Basis:
    standard = config.scaling == "standard"
    scaling = Scaling.standard(sample) if standard else Scaling.extremes(sample)
    inputs = len(scaling)
    layer = HiddenLayer.draw(
        np.random.default_rng(config.seed),
        config.activation,
        (config.hidden, inputs),
        stride=1 if config.compact else inputs,
        reach=config.spread * (8 * np.sqrt(3 / inputs) if standard else 1),
        centred=standard,
    )
    return Basis(scaling.whole() if config.quantised else scaling, layer, config.direct)


class ElmTrainer:
    """Takes examples in any number of parts, then solves for any number of ridges."""

    def __init__(self, sample: ArrayLike, config: ElmConfig) -> None:
        """`sample` sets the input scaling: all the features, or a fair part of them."""
        self._config = config
        self._basis = draw_basis(sample, config)
        self._moments: Floats | float = 0.0  # of the rows [1, basis values, targets]

    def add(
        self, features: ArrayLike, targets: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        rows, wanted = as_rows(features), np.asarray(targets, float)
        shares = np.ones(len(rows)) if weights is None else np.asarray(weights, float)
        if len(wanted) != len(rows) or not np.isfinite(wanted).all():
            raise DenyutError("each example needs its targets, as finite numbers")
        if shares.shape != (len(rows),) or not (np.isfinite(shares) & (shares >= 0)).all():
            raise DenyutError("each example needs a finite weight of 0 or more")
        for chunk in chunks(len(rows)):
            if self._config.quantised:
                values = self._basis.integers(rows[chunk]) / CENTRE
            else:
                values = self._basis.floats(rows[chunk])
            block = np.column_stack([np.ones(len(values)), values, wanted[chunk]])
            block *= np.sqrt(shares[chunk, None])
            self._moments += block.T @ block

    def solve(self, ridge: float | None = None) -> Elm:
        """The intercept is not penalised. A ridge of 0 solves by pseudo-inverse."""
        ridge = self._config.ridge if ridge is None else ridge
        if not 0 <= ridge < np.inf:
            raise DenyutError(f"the ridge must be 0 or more, not {ridge}")
        if isinstance(self._moments, float) or not self._moments[0, 0]:
            raise DenyutError("there are no examples to train on")
        size = len(self._basis)
        means = self._moments[0, 1:] / self._moments[0, 0]
        covariance = self._moments[1:, 1:] / self._moments[0, 0] - np.outer(means, means)
        system, cross = covariance[:size, :size], covariance[:size, size:]
        # The floor keeps the factor real where rounding leaves the covariance a little indefinite.
        factor = linalg.cholesky(system + max(ridge, 1e-10) * np.eye(size))
        if ridge:
            links = linalg.cho_solve((factor, False), cross)
        else:
            links = np.linalg.pinv(system, size * np.finfo(float).eps, hermitian=True) @ cross
        rounded = None
        if self._config.quantised:
            rounded = round_links(links, factor, means[:size], means[size:])
        return Elm(self._basis, links, means[size:] - means[:size] @ links, rounded)


def fit_elm(
    features: ArrayLike, targets: ArrayLike, config: ElmConfig, weights: ArrayLike | None = None
) -> Elm:
    """A regression on one target or several. For classes, pass `class_targets(labels)`."""
    trainer = ElmTrainer(features, config)
    trainer.add(features, targets, weights)
    return trainer.solve()


def linear_elm(scaling: Scaling, slopes: Floats, intercepts: Floats) -> Elm:
    """An ELM of direct links alone that gives `features @ slopes + intercepts`."""
    basis = replace(draw_basis([scaling.high], ElmConfig(0, direct=True)), scaling=scaling)
    half = (scaling.high - scaling.low) * CENTRE / INPUT_TOP  # of a feature, to one of the basis
    links, middle = slopes * half[:, None], (scaling.low + half) @ slopes + intercepts
    return Elm(basis, links, middle, round_links(links, np.eye(len(half)), 0 * half, middle))


def class_targets(labels: ArrayLike, classes: int = 2) -> Floats:
    """One +-1 column for each class 0, 1, ...; of two classes only the second, its mirror image."""
    numbers = np.asarray(labels)
    if classes < 2 or not np.isin(numbers, np.arange(classes)).all():
        raise DenyutError(f"labels must be class numbers from 0 to {classes - 1}, of two or more")
    columns = np.where(numbers[:, None] == np.arange(classes), 1.0, -1.0)
    return columns[:, 1:] if classes == 2 else columns
