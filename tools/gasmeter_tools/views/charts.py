"""Charts as SVG with no scripts and no links."""

import re
from collections.abc import Mapping, Sequence

import pygal
from pygal.style import Style

_MOST_LABELS = 13
_STYLE = Style(
    background="white",
    plot_background="white",
    colors=("#1f6fb2", "#e08a1e", "#4d9a58", "#8a8f98", "#b23a48"),
    font_family="sans-serif",
    opacity=1,
    title_font_size=16,
    label_font_size=12,
    major_label_font_size=12,
    legend_font_size=13,
)


def chart(
    title: str, labels: Sequence[str], series: Mapping[str, Sequence[float | None]], bars: bool
) -> str:
    drawing = (pygal.Bar if bars else pygal.Line)(
        title=title,
        style=_STYLE,
        width=900,
        height=320,
        js=[],
        disable_xml_declaration=True,
        legend_at_bottom=True,
        legend_at_bottom_columns=len(series),
        truncate_label=-1,
        truncate_legend=-1,
        x_labels_major_every=-(-len(labels) // _MOST_LABELS),
        show_minor_x_labels=False,
        max_scale=8,
    )
    drawing.uuid = re.sub(r"\W+", "-", title, flags=re.ASCII)  # the same data, the same bytes
    drawing.x_labels = list(labels)
    for name, values in series.items():
        drawing.add(name, list(values))
    svg: str = drawing.render(is_unicode=True)
    return re.sub(r"<!--.*?-->|<script.*?</script>", "", svg, flags=re.DOTALL)
