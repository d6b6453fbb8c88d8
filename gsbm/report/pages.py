"""Fills the HTML templates, escaping all text."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

import jinja2

from gsbm.atomic import write_text
from gsbm.report.tables import for_reading


def write_page(template: str, path: Path, **context: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gsbm.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["for_reading"] = for_reading
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["count"] = "{:,}".format
    write_text(path, environment.get_template(f"{template}.html.jinja").render(context))
