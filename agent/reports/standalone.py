"""A page that is one file, and needs no other."""

import base64
import hashlib
import re

from agent.reports.encoding import as_json
from agent.reports.templating import ASSETS, render

_STYLES = ("theme", "result", "plots", "report")
_IMPORT = re.compile(r'(?m)^import .* from "\./(\w+)\.js";\n')


def standalone_page(name: str, pictures: object, **values: object) -> str:
    """The template of this name, with the script of this name in `assets/plots`, which draws `pictures`."""
    style = "".join(_asset(f"style/{sheet}.css") for sheet in _STYLES)
    library = f"/*\n{_asset('vendor/d3.LICENSE')}*/\n{_asset('vendor/d3.min.js')}"
    script = _joined(name, set())
    return render(
        f"{name}.html",
        style=style,
        library=library,
        script=script,
        # With no "<" in it, no name can end the element that holds it.
        pictures=as_json(pictures).replace("<", "\\u003c"),
        policy=(
            f"default-src 'none'; script-src {_hash(library)} {_hash(script)}; style-src {_hash(style)}; "
            "img-src data:; base-uri 'none'; form-action 'none'"
        ),
        **values,
    )


def _joined(module: str, done: set[str]) -> str:
    """The module after those that it imports, each once. They are the dashboard's own."""
    if module in done:
        return ""
    done.add(module)
    return _IMPORT.sub(lambda found: _joined(found[1], done), _asset(f"plots/{module}.js"))


def _asset(path: str) -> str:
    return (ASSETS / path).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
