"""The templates of the HTML pages."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from ipcheck.support.text import printable


def page_templates() -> Environment:
    """The Jinja environment, which escapes all text that it is given."""
    return Environment(
        loader=PackageLoader("ipcheck.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
