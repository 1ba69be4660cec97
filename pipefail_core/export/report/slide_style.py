"""A slide is laid out on a page of one width, in the product's colours. Here it takes a template's size and colours."""

from typing import Any

from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from pipefail_core.charts.theme import BLUE, INK, MUTED

HEADER_FILL, STRIPE_FILL, PLAIN_FILL, FIGURE_FILL, CAUTION_FILL = "#e3edf4", "#f2f6f9", "#ffffff", "#eaf3f9", "#fdf4dc"
_TINT = 'val="accent1"><a:alpha val="{}000"/>'
_TEXT = {INK: 'val="tx1">', MUTED: 'val="tx1">', BLUE: 'val="accent1">'}
_FILLS = {
    PLAIN_FILL: _TINT.format(1),
    STRIPE_FILL: _TINT.format(7),
    FIGURE_FILL: _TINT.format(10),
    CAUTION_FILL: _TINT.format(20),
    HEADER_FILL: _TINT.format(22),
}
_LENGTHS = {"x", "y", "cx", "cy", "w", "h", "sz", "marL", "marR", "marT", "marB", "indent", "lIns", "rIns"}
_MEASURED = "off ext gridCol tr tcPr bodyPr pPr rPr defRPr"


def resize(slide: Any, factor: float) -> None:
    """Shapes and type alike, so that what fitted still does."""
    for root in (slide._element, *_charts(slide)):
        for element in root.xpath(" | ".join(f".//a:{tag}" for tag in _MEASURED.split())):
            for name in _LENGTHS & set(element.attrib):
                element.set(name, str(int(int(element.get(name)) * factor)))


def take_theme(slide: Any) -> None:
    """Titles take the layout's own colour. Charts keep theirs, on white, so that they show on any background."""
    for fill in slide._element.xpath(".//p:sp[p:nvSpPr/p:nvPr/p:ph]//a:rPr/a:solidFill"):
        fill.getparent().remove(fill)
    _recolour(slide._element, _TEXT | _FILLS)
    for chart in _charts(slide):
        white = f'<c:spPr {nsdecls("c", "a")}><a:solidFill><a:srgbClr val="FFFFFF"/></a:solidFill></c:spPr>'
        chart.chart.addnext(parse_xml(white))


def _charts(slide: Any) -> list[Any]:
    return [shape.chart._chartSpace for shape in slide.shapes if shape.has_chart]


def _recolour(root: Any, themed: dict[str, str]) -> None:
    for colour in root.xpath(".//a:srgbClr"):
        if scheme := themed.get(f"#{colour.get('val').lower()}"):
            colour.getparent().replace(colour, parse_xml(f"<a:schemeClr {nsdecls('a')} {scheme}</a:schemeClr>"))
