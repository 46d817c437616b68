"""Names that must differ, where a file repeats them."""


def unique_name(name: str, taken: set[str]) -> str:
    """The name, numbered if it is in `taken`, to which it is added."""
    candidate, copy = name[:200], 1
    while candidate in taken:
        copy += 1
        candidate = f"{name[:190]} ({copy})"
    taken.add(candidate)
    return candidate
