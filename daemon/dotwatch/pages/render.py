"""Fill a template, with every value escaped."""

from functools import cache

import jinja2

from dotwatch import __version__
from dotwatch.words import number


def render_page(package: str, template: str, /, **values: object) -> str:
    """Fill a template from a package's folder `templates`.

    It can extend `base.html`, which has the blocks `title`, `subtitle`, `style` and `content`,
    and use the filter `number`.
    """
    return _environment(package).get_template(template).render(values)


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(package), jinja2.PackageLoader("dotwatch.pages")]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.globals["version"] = __version__
    return environment
