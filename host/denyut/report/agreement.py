"""The section that sets the streaming core beside a published method."""

from denyut.analysis.comparison import MATCH_S, Comparison
from denyut.report.document import Block, Column, Section, Table

_SCALES = (
    "Widths are in seconds. The core scales each beat to 0..1 and the method the whole recording, "
    "so the core's prominences are the larger."
)


def agreement_section(comparison: Comparison, method: str) -> Section:
    blocks: list[Block] = [
        f"{method} finds {comparison.reference_beats} beats and the streaming core "
        f"{comparison.core_beats}; {comparison.paired} pair up within {1000 * MATCH_S:.0f} ms. "
        f"Differences are the core minus {method}. Neither is the truth."
    ]
    for title, name, differences, digits, note in (
        ("Differences in timing, ms", "point", comparison.points_ms, 1, ""),
        ("Differences in features", "feature", comparison.features, 3, _SCALES),
    ):
        if differences:
            sizes = [Column(text, digits) for text in ("median", "median size", "mean size")]
            rows = [[key, *difference] for key, difference in differences.items()]
            blocks.append(Table(title, [name, "beats", *sizes], rows, note))
    return Section("Against the streaming core", blocks)
