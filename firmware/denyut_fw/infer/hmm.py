"""The forward algorithm of one discrete hidden Markov model for each class.

The features are the symbols; one beyond the alphabet ends the sequence early. Each output is a
log-likelihood. The work is done on costs, -ln(p) in 1/UNIT, because trained models hold
probabilities far too small for any fixed-point fraction.

    def  after the common four: states, symbols
    cst  for each class and state: the cost of starting there, of coming from each state, and of
         emitting each symbol
    sum  ln(1 + exp(-x)) at every 1/16
"""

from denyut_fw.infer.model import OUTPUT_BIAS, Model, section
from denyut_shared.viper import const, micropython, ptr16, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.table import Table

IMPOSSIBLE = const(1 << 28)  # costs stop here, so three of them add up to less than 2**30
SUM_KNOTS = const(145)
_KNOT_BITS = const(8)
_KNOT_MASK = const((1 << _KNOT_BITS) - 1)
_KNOT_HALF = const(1 << (_KNOT_BITS - 1))
_INPUTS = const(2)
_STATES = const(4)
_SYMBOLS = const(5)


class Hmm(Model):
    def __init__(self, table: "Table", prefix: str) -> None:
        super().__init__(table, prefix, scaled=False)
        states = self.shape[_STATES]
        self.size = states * (1 + states + self.shape[_SYMBOLS])
        self.costs = section(table, prefix + "cst", len(self.outputs) * self.size)
        self.sums = section(table, prefix + "sum", SUM_KNOTS)
        self.paths = words(2 * states)

    def run(self, features: ptr32) -> int:
        for index in range(len(self.outputs)):
            self.outputs[index] = OUTPUT_BIAS - _forward(
                features, self.costs, index * self.size, self.paths, self.sums, self.shape
            )
        return self.decide()


@micropython.viper
def _forward(symbols: ptr32, costs: ptr32, at: int, paths: ptr32, sums: ptr16, shape: ptr32) -> int:
    """`paths` holds the cost of reaching each state, for the last step and for this one in turn."""
    states = shape[_STATES]
    last = 0
    step = 0
    while True:
        # A closing pass, with free moves and no symbol, adds up the states.
        closing = step == shape[_INPUTS] or symbols[step] >= shape[_SYMBOLS]
        row = at
        for state in range(states):
            cost = IMPOSSIBLE if step else costs[row]
            for source in range(states if step else 0):
                other = paths[last + source] + (0 if closing else costs[row + 1 + source])
                if other < IMPOSSIBLE:
                    apart = cost - other
                    if apart > 0:
                        cost = other
                    else:
                        apart = 0 - apart
                    # Two chances add up to the likelier one, less a cost that their gap sets.
                    if apart < ((SUM_KNOTS - 1) << _KNOT_BITS):
                        knot = sums[apart >> _KNOT_BITS]
                        drop = knot - sums[(apart >> _KNOT_BITS) + 1]
                        cost -= knot - ((drop * (apart & _KNOT_MASK) + _KNOT_HALF) >> _KNOT_BITS)
            if closing:
                return cost if step and cost > 0 else 0
            cost += costs[row + 1 + states + symbols[step]]
            paths[states - last + state] = (
                IMPOSSIBLE if cost > IMPOSSIBLE else cost if cost > 0 else 0
            )
            row += 1 + states + shape[_SYMBOLS]
        last = states - last
        step += 1


load = Hmm
