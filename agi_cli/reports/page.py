"""Fills a template. Every report extends `base.html` and uses the macros of `parts.html`."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

import agi


def render(template: str, **values: object) -> str:
    """One self-contained HTML page. Every value is escaped."""
    return _environment().get_template(template).render(version=agi.__version__, **values)


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("agi_cli.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
