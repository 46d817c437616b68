"""The formats that a file's first lines give away: which reader takes each, or why none does."""

import re
from collections.abc import Callable
from importlib import import_module

from agent.files.points.table import PointFileError, PointOptions, PointTable

Reader = Callable[[list[str], PointOptions], PointTable]

_HEAD = 30_000
_LONGEST_LOG = 5_000_000
_EXPORT = "export its points as PLY or as rows of x y z"
_BINARY = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Excel file; save it as .xlsx or CSV",
    b"LASF": f"this is a LAS or LAZ cloud, which is not read; {_EXPORT}",
    b"ASTM-E57": f"this is an E57 cloud, which is not read; {_EXPORT}",
    b"glTF": f"this is a glTF scene, which is not read; {_EXPORT}",
    b"%PDF": "this is a PDF; save the report as text, or export its points as rows of x y z",
    b"\x1f\x8b": "this file is compressed with gzip; unpack it first",
    b"\x89HDF": f"this is an HDF5 file, which is not read; {_EXPORT}",
    b"MATLAB ": f"this is a MATLAB file, which is not read; {_EXPORT}",
    b"# vtk DataFile": f"this is a VTK file, which is not read; {_EXPORT}",
    b"$MeshFormat": f"this is a Gmsh mesh, which is not read; {_EXPORT}",
    b"ISO-10303-21": "this is a STEP model and holds no measured points; a plan names it as its model",
    b"{\\rtf": "this is an RTF document; save it as plain text",
}
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"
# The reader; a word that must be there, which is quick to look for; and the pattern.
_TEXT = (
    ("clouds.meshes.read_text_stl", "vertex", r"outer\s+loop\s+vertex"),
    ("clouds.meshes.read_off", "off", r"\A(?:\s*+#.*\n)*+\s*(?:st)?c?n?off(?:[ \t]*(?:#.*)?\n|[ \t]*\d)"),
    ("clouds.meshes.read_obj", "v", rf"^v[ \t]+{_NUMBER}[ \t]"),
    ("clouds.ptx.read_ptx", "\n", r"\A\s*(?:\d+ *\n){2}(?:(?:\S+ ){2}\S+ *\n){4}(?:(?:\S+ ){3}\S+ *\n){4}"),
    ("machines.pcdmis.read_hits", "feat/", r"^[ \t]*(?:actl *\/|hit */)"),
    ("machines.dmis.read_output", "feat", r"^[ \t]*fa? *\([^\n=]+= *feat */"),
    ("machines.dmis.read_output", "ptmeas", r"^[ \t]*ptmeas */"),
    ("machines.geopak.read_contours", "#", r"\A\s*#0\d:.*\n(?:#\d\d:.*\n)*?#(?:03|12):|\A\s*#00:geopak"),
    ("machines.inspection_log.read_results", "g80", r"^[ \t]*g80[01] *n\d"),
    ("machines.probe_logs.read_grbl", "prb:", r"\[prb:"),
    ("machines.height_maps.read_duet", "reprapfirmware height map", r"^\W*(?:axis0|xmin)\b"),
    ("machines.height_maps.read_klipper", "[bed_mesh ", r"^[#* ]*points *[=:]"),
    ("machines.probe_logs.read_printer", "probe", r"probe:? at \S+ ?\S* (?:is|bed will contact at) z="),
    ("machines.probe_logs.read_printer", "bed x:", r"bed x: *[-+\d]"),
    ("machines.height_maps.read_marlin", "leveling grid", r"leveling grid:"),
    ("machines.height_maps.read_marlin", "measured points:", r"mesh bed level data|^\W*num x,y:"),
    ("machines.height_maps.read_marlin", "bed topography", r"bed topography report"),
    ("machines.height_maps.read_candle", ";", r"\A(?:[^;\n]+;){3}.+\n\d+;\d+;[^;\n]+;.+\n\d;\d+;\d+\n"),
    ("machines.height_maps.read_bcnc", "\n\n", r"\A(?:\S+ \S+ \d+\n){2}\S+ \S+ \S+\n\n"),
)
_OBJ_WORDS = {"v", "vn", "vt", "vp", "f", "l", "p", "o", "g", "s", "mg", "mtllib", "usemtl", "usemap"}
_OBJ_WORDS |= {"cstype", "deg", "curv", "curv2", "surf", "parm", "trim", "hole", "end"}
_NO_POINTS = (
    ("ptmeas(", r"^\w* ?ptmeas\(x\(", "these are I++ commands, whose points are nominal"),
    (
        "# x(",
        r"^\d{5} # x\(",
        "these are I++ replies, which do not tell hits from positions; export the hits",
    ),
    (
        "section",
        r"\A\s*(?:999\n.*\n\s*)?0\n *section\n",
        f"this is a DXF drawing, which is not read; {_EXPORT}",
    ),
    (
        "*node",
        r"^\*node\b(?s:.*)^\*element\b",
        f"this is a finite-element mesh, which is not read; {_EXPORT}",
    ),
    ("s", r"\A.{72}s[ 0]{6}1\n", f"this is an IGES file, which is not read; {_EXPORT}"),
    (
        "pos:",
        r"<\w+[:\d]*[|,][mw]pos:",
        "this log has the machine's positions, and no probe report [PRB:...]",
    ),
    (
        "actual",
        r"^ *(?:posn [xyz]|size d)[-+ \d.]+actual",
        "this report gives features' sizes and positions, and not the points that were probed",
    ),
)


def refuse_known_binary(content: bytes) -> None:
    for mark, reason in _BINARY.items():
        if content.startswith(mark):
            raise PointFileError(reason)


def reader_of(text: str) -> Reader | None:
    """None for a text that shows no signature. A log may say much before its first point."""
    head = "\n".join(map(str.rstrip, text[:_HEAD].lower().split("\n")))
    whole = text.lower() if len(text) < _LONGEST_LOG else head
    for reader, word, pattern in _TEXT:
        within = whole if len(word) > 2 else head
        if word in within and re.search(pattern, within, re.MULTILINE) and not _is_table(reader, head):
            module, function = reader.rsplit(".", 1)
            found: Reader = getattr(import_module(f"agent.files.points.{module}"), function)
            return found
    for word, pattern, reason in _NO_POINTS:
        if word in head and re.search(pattern, head, re.MULTILINE):
            raise PointFileError(reason)
    return None


def _is_table(reader: str, head: str) -> bool:
    """A feature may be called V, and any table may have a blank line after three rows."""
    if reader.endswith("read_obj"):
        words = set(re.findall(r"^[ \t]*([^#\s]+)[ \t].*\n", head, re.MULTILINE))
        return not words <= _OBJ_WORDS
    if reader.endswith("read_bcnc"):
        from agent.files.points.machines.height_maps import is_bcnc

        return not is_bcnc(head.split("\n"))
    return False
