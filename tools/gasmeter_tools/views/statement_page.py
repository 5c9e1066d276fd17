"""A statement as one self-contained HTML page."""

from pathlib import Path

from .statement import Document, statement_rows, statement_summary


def write_statement_page(path: Path, statement: Document, source: str) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined  # slow, and only --html needs it

    loader = PackageLoader("gasmeter_tools", "data")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    page = pages.get_template("statement.html").render(
        source=source,
        rows=statement_rows(statement),
        notes=statement_summary(statement) + statement["notes"],
        warnings=statement["warnings"],
    )
    path.write_text(page, encoding="utf-8", errors="replace")
