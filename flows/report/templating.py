"""The templates of all pages. They escape every value, and a missing one is an error."""

from functools import cache

import jinja2


@cache
def template(package: str, name: str) -> jinja2.Template:
    """One of a package's templates. It may include the report's, for their style."""
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(it) for it in (package, "flows.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(name)
