"""Writes a report as one HTML page that needs no other file."""

import base64
import io
import warnings
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from denyut.errors import DenyutError, require
from denyut.files import write_atomically
from denyut.report import style
from denyut.report.document import NOTICE, Facts, Figure, Report, Table, printable

_RASTER_DPI = 160  # for the dense layers that a figure marks as rasterized


def require_page_tools() -> None:
    """Fail before a long computation, rather than after it, if the page could not be drawn."""
    require("jinja2", "report")
    require("matplotlib", "report")


def check_page_path(path: Path) -> None:
    """A slip on the command line must not turn a manifest or a recording into a page."""
    if path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise DenyutError(f"{path} exists and is not a page; give --report a name ending in .html")


def write_report(report: Report, path: Path) -> None:
    check_page_path(path)
    write_atomically(path, render(report).encode(errors="replace"))


def render(report: Report) -> str:
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["image"] = _image
    for kind in (Table, Facts, Figure):
        environment.tests[kind.__name__] = lambda block, kind=kind: isinstance(block, kind)
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    return str(template.render(report=report, notice=NOTICE, version=version("denyut")))


def _image(figure: Figure) -> str:
    """A data URI. Inside `<img>`, an SVG can neither run a script nor clash with another's ids."""
    matplotlib = require("matplotlib", "report")
    content = io.StringIO()
    with matplotlib.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = require("matplotlib.figure", "report").Figure(
            (style.WIDTH_INCHES, figure.height), layout="constrained"
        )
        figure.draw(canvas)
        for label in canvas.findobj(require("matplotlib.text", "report").Text):
            label.set_text("\n".join(map(printable, label.get_text().split("\n"))))
        canvas.savefig(content, format="svg", dpi=_RASTER_DPI, metadata={"Date": None})
    svg = content.getvalue().encode()
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
