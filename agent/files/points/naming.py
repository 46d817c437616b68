"""Which names in a file are the plan's features, and which column holds them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from agent.files.points.columns import Columns
from agent.files.points.dialect import Dialect, is_number
from agent.files.points.titles import FEATURE, IGNORED, is_group

_POINT_NUMBER = re.compile(r"(?:[\s_.:/#-]+(?:pt?|point|hit)?[\s_]*\d+|\s*[\[(]\d+[\])])$", re.IGNORECASE)
_SAMPLE = 2000


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match_names(labels: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """Each label's feature: the one of that name, or else the only one that differs in case or spacing."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(_folded(name), []).append(name)
    matches = {label: [label] if label in names else alike.get(_folded(label), []) for label in labels}
    return {label: found[0] for label, found in matches.items() if len(found) == 1}


def match_numbered(labels: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """The same for points that are named after their feature: `top_1`, `top_2`, `bore[1]`."""
    stems = {label: _POINT_NUMBER.sub("", label[:200]) for label in labels}
    matched = match_names(set(stems.values()), names)
    return {label: matched[stem] for label, stem in stems.items() if stem in matched}


def with_feature_column(
    columns: Columns,
    header: list[str] | None,
    rows: list[list[str]],
    lines: Sequence[str],
    dialect: Dialect,
    names: Collection[str],
) -> Columns:
    """The column that holds most of `names` names the features, whatever its title. Else the title tells."""
    titles = header or []
    groups = [index for index, title in enumerate(titles) if is_group(title)]
    others = [
        index
        for index, role in enumerate(columns.roles)
        if role == IGNORED
        and (
            index in groups
            or any(cell and not is_number(cell) for row in rows[:5] for cell in row[index:][:1])
        )
    ]
    if not others:
        return columns
    sample = [cells for cells in map(dialect.cells, lines[:: len(lines) // _SAMPLE + 1]) if cells != header]
    labels = {
        index: [cells[index] for cells in sample if len(cells) > max(index, 2)]
        for index in (*columns.find(FEATURE), *others)
    }

    def merit(index: int) -> tuple[int, int]:
        distinct = set(labels[index])
        gathers = 1 < len(distinct) <= len(labels[index]) / 3
        if columns.roles[index] == FEATURE:
            rank = 3 if len(distinct) < len(labels[index]) else 1
        else:
            rank = 2 * (gathers and (index in groups or not header))
        return len(set(match_names(distinct, names).values())), rank

    best = max(labels, key=merit)
    if merit(best) == (0, 0):
        return columns
    roles = [IGNORED if role == FEATURE else role for role in columns.roles]
    roles[best] = FEATURE
    return replace(columns, roles=tuple(roles))
