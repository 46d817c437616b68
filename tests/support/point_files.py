"""One set of points, written in the layouts of machines, scanners and people."""

import struct

import lzf
import numpy as np

HEIGHTS = np.array([[0.125, -0.25, 0.375, 0.5], [0.625, 0.75, -0.875, 1.125], [1.25, 1.375, 1.5, -1.625]])
POINTS = np.array([[10.5 + 20 * i, 5.25 + 15 * j, HEIGHTS[j, i]] for j in range(3) for i in range(4)])
NOMINAL = "77.000"


def rows(template, points=POINTS, first=1):
    return "".join(
        template.format(n=n, x=f"{x:.3f}", y=f"{y:.3f}", z=f"{z:.3f}", nom=NOMINAL) + "\n"
        for n, (x, y, z) in enumerate(points, first)
    )


def grid(separator, before="", heights=HEIGHTS):
    return "".join(
        before.format(j=j, y=5.25 + 15 * j) + separator.join(f"{z:+.3f}" for z in row) + "\n"
        for j, row in enumerate(heights)
    )


def halves(heading, template="{x} {y} {z}", foot=""):
    """Two blocks of six points, of the features A1 and B2."""
    parts = ((1, "A1", POINTS[:6]), (2, "B2", POINTS[6:]))
    return "".join(heading.format(n=n, name=name) + rows(template, part) + foot for n, name, part in parts)


def ply(order, before="", lead=b"", extra="", tail=b""):
    form = {"<": "binary_little_endian", ">": "binary_big_endian", "": "ascii"}[order]
    header = f"ply\nformat {form} 1.0\n{before}element vertex 12\n"
    header += f"property float x\nproperty float y\nproperty float z\n{extra}end_header\n"
    tails = [tail(n) if callable(tail) else tail for n in range(12)]
    if not order:
        return (
            header.encode()
            + lead
            + b"".join(
                line.encode() + end + b"\n"
                for line, end in zip(rows("{x} {y} {z}").splitlines(), tails, strict=True)
            )
        )
    vertices = [struct.pack(f"{order}3f", *point) + end for point, end in zip(POINTS, tails, strict=True)]
    return header.encode() + lead + b"".join(vertices)


def pcd(form, points=POINTS):
    header = (
        "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS rgb x y z _\nSIZE 4 4 4 8 1\n"
        f"TYPE U F F F U\nCOUNT 1 1 1 1 2\nWIDTH {len(points)}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\n"
        f"POINTS {len(points)}\nDATA {form}\n"
    ).encode()
    if form == "ascii":
        return header + rows("4808000 {x} {y} {z} 0 0", points).encode()
    records = np.zeros(
        len(points), [("rgb", "<u4"), ("x", "<f4"), ("y", "<f4"), ("z", "<f8"), ("_", "u1", 2)]
    )
    records["x"], records["y"], records["z"] = points.T
    if form == "binary":
        return header + records.tobytes()
    packed = lzf.compress(b"".join(records[name].tobytes() for name in records.dtype.names))
    return header + struct.pack("<II", len(packed), records.nbytes) + packed


TRIANGLES = POINTS[[[0, 1, 2], [2, 1, 3], [4, 5, 6], [7, 8, 9], [9, 10, 11]]]
FACETS = "".join(
    f"facet normal 0 0 1\n outer loop\n{rows('  vertex {x} {y} {z}', corners)} endloop\nendfacet\n"
    for corners in TRIANGLES
)
# The scanner is turned a quarter about z, and stands at 100, 0, 0.
SCANNED = np.column_stack([POINTS[:, 1], 100 - POINTS[:, 0], POINTS[:, 2]])

CLOUDS = {
    "binary STL that starts as a text one": b"solid pad".ljust(80)
    + struct.pack("<I", 5)
    + b"".join(struct.pack("<12fH", 0, 0, 1, *corners.ravel(), 0) for corners in TRIANGLES),
    "text STL": f"solid pad\n{FACETS}endsolid pad\n",
    "OBJ": "mtllib a.mtl\no pad\n"
    + rows("v {x} {y} {z} 0.5 0.5 0.5")
    + "vn 0 0 1\nvt 0.5 0.5\nf 1//1 2//1 12//1\n",
    "OFF": "OFF\n# pad\n12 2 0\n" + rows("{x} {y} {z}") + "3 0 1 2\n4 4 5 6 7\n",
    "OFF with colours, and counts on its first line": "COFF 12 0 0\n" + rows("{x} {y} {z} 9 9 9 255"),
    "text PCD": pcd("ascii"),
    "binary PCD": pcd("binary"),
    "compressed PCD": pcd("binary_compressed"),
    "PLY with faces first": ply(
        ">",
        "element face 2\nproperty list uchar int vertex_indices\n",
        struct.pack(">B3iB4i", 3, 0, 1, 2, 4, 4, 5, 6, 7),
    ),
    "PLY with a list in each vertex": ply(
        "<", extra="property list ushort uchar views\n", tail=lambda n: struct.pack("<H", n) + b"\7" * n
    ),
    "text PLY with a list in each vertex": ply(
        "", extra="property list uchar int views\n", tail=lambda n: b" %d" % n + b" 7" * n
    ),
    "PLY with a vertex id": ply("", extra="property int id\nproperty float label\n", tail=b" 4 nan"),
    "PTX": "13\n1\n100 0 0\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n100 0 0 1\n0 0 0 0.5\n"
    + rows("{x} {y} {z} 0.5", SCANNED),
}
MACHINES = {
    "DMIS points beside their nominals": "FILNAM/'pad',05.2\nUNITS/MM,ANGDEC\n"
    + rows(
        "F(P{n})=FEAT/POINT,CART,{nom},{nom},{nom},0,0,1\nPTMEAS/CART,{nom},{nom},{nom},0,0,1\n"
        "FA(P{n})=FEAT/POINT,CART,{x},$\n  {y},{z},0,0,1\nTA(T{n})=TOL/PROFP,0.01,INTOL"
    )
    + "ENDFIL\n",
    "DMIS points of a feature": "FA(A1)=FEAT/PLANE,CART,1,2,3,0,0,1\n"
    + rows("FA(A1)[{n}]=FEAT/PLANE,PTDATA,CART,{x},{y},{z},0,0,1"),
    "DMIS raw data": halves("FA({name})=FEAT/PLANE,RAWDAT\n", "/{x},{y},{z}", "ENDAT\n"),
    "PC-DMIS hits": halves(
        "{name}   =FEAT/PLANE,CARTESIAN,TRIANGLE\n THEO/<1,2,3>,<0,0,1>\n"
        " ACTL/<1,2,3>,<0,0,1>\n MEAS/PLANE,6\n",
        "  HIT/BASIC,NORMAL,<{nom},{nom},0>,<0,0,1>,<{x},{y},{z}>,USE THEO=YES",
        " ENDMEAS/\n",
    ),
    "PC-DMIS points": rows(
        "PNT{n} =FEAT/CONTACT/VECTOR POINT/DEFAULT,CARTESIAN\n THEO/<{nom},0,0>,<0,0,1>\n"
        " ACTL/<{x},{y},{z}>,<0,0,1>\n TARG/<{nom},0,0>,<0,0,1>"
    ),
    "GEOPAK contours": halves(
        "#00:GEOPAK-WIN Scanning\n#02:{name}\n#04:XY(Z)\n#06:MM\n", "#12: {x} {y} {z} 0 0 1"
    ),
    "inspection results": "START\n"
    + halves(
        "TOOLPATH {name}\n", "G800 N{n} X{nom} Y{nom} Z0. I0. J0. K1. O0.\nG801 N{n} X{x} Y{y} Z{z} R1.5"
    )
    + "END\n",
    "Grbl console": "Grbl 1.1h ['$' for help]\n[G92:0.000,0.000,0.000]\n[TLO:0.000]\n"
    "[PRB:7.000,7.000,7.000:1]\nok\n"
    + rows(
        ">>> G38.2 X{nom} Y{nom} Z-5 F50\n<Run|MPos:1.000,2.000,3.000|FS:0,0>\n"
        "10:04 [PRB:{x},{y},{z},0.000:1]\nok"
    )
    + "ALARM:5\n[PRB:9.000,9.000,9.000,0.000:0]\nok\n",
    "Klipper console": rows("// probe at {x},{y} is z={z}"),
    "Marlin console": rows("Recv: Bed X: {x} Y: {y} Z: {z}") + "Recv: X:1.00 Y:2.00 Z:3.00 E:0.00\n",
    "Duet map": "RepRapFirmware height map file v2 generated at 2020-01-01 10:00, mean 0.1\n"
    "xmin,xmax,ymin,ymax,radius,xspacing,yspacing,xnum,ynum\n10.50,70.50,5.25,50.25,-1.00,20.00,15.00,4,4\n"
    "{}      0,      0,      0,      0\n".format(grid(", ")),
    "Klipper map": "[printer]\nkinematics: corexy\n#*# [bed_mesh default]\n#*# version = 1\n#*# points =\n"
    + grid(", ", "#*# \t")
    + "".join(f"#*# {pair}\n" for pair in ("min_x = 10.5", "max_x = 70.5", "min_y = 5.25", "max_y = 35.25"))
    + "#*# x_count = 4\n#*# y_count = 3\n#*#\n#*# [probe]\n#*# z_offset = 2.1\n",
    "Candle map": "10.5;5.25;60;30\n4;3;-1;1\n0;20;20\n" + grid(";"),
    "bCNC map": "10.5 70.5 4\n5.25 35.25 3\n-2 1 50\n\n\n" + rows("{x} {y} {z}"),
    "matrix with its x and y": "Y\\X,10.5,30.5,50.5,70.5\n" + grid(",", "{y},"),
    "LinuxCNC probe log": rows("{x} {y} {z}" + " 0.000000" * 6),
    "a line for each axis": "Feature     Actual\n"
    + rows("Pad X Position {x}\nPad Y Position {y}\nPad Z Position {z}"),
    "a line for each axis, after its nominal": rows(
        "DIM LOC{n}= LOCATION OF POINT PNT{n}  UNITS=MM\nAX NOMINAL +TOL -TOL MEAS DEV OUTTOL\n"
        "X {nom} 0.050 0.050 {x} 0.1 0.0 --#--\nY {nom} 0.050 0.050 {y} 0.1 0.0 --#--\n"
        "Z {nom} 0.050 0.050 {z} 0.1 0.0 --#--"
    ),
    "a line for each axis, before its nominal": "Name;Actual;Nominal;Upper Tol;Lower Tol;Deviation\n"
    + rows(
        "X Value_P{n};{x};{nom};0.1;-0.1;0.0\nY Value_P{n};{y};{nom};0.1;-0.1;0.0\n"
        "Z Value_P{n};{z};{nom};;;0.0"
    ),
    "a line for each axis and kind": rows("Point {n}\nX nominal = {nom}\nX = {x}\nY = {y}\nZ = {z}"),
    "a line for each axis, after a circle's": "Pin X Position 1.000\nPin Y Position 2.000\n"
    + rows("Pad X Position {x}\nPad Y Position {y}\nPad Z Position {z}"),
    "a row for each axis": "".join(
        f"{a},{','.join(map(str, row))}\n" for a, row in zip("XYZ", POINTS.T, strict=True)
    ),
}
BLOCKS = {
    "figures, a header and a summary": halves(
        "  PLANE {name} CART MCS MM ANGDEC 10:00 May 2,2021\nZ   0.5000   0.5000   0.0000\n"
        "PtNo  X  Y  Z  DEV\n",
        "{n} {x} {y} {z} 0.001",
        "Max error = 0.001000 at Point 1\n__________\n",
    ),
    "figures that look like points": halves(
        "Plane: {name}\nCentroid 1.000 2.000 3.000\nVector 0.000 0.000 1.000\nName X Y Z\n",
        "P{n} {x} {y} {z}",
    ),
    "names and counts": halves("{name}\n6\n"),
    "names after blank lines": halves("\n{name}\n", "{x};{y};{z}"),
    "names in brackets": halves("[{name}]\n", "{x}, {y}, {z}"),
    "names in comments": halves("# {name}\n"),
    "keyed names": halves("Feature: {name}\nPoints: 6\nX,Y,Z\n", "{x},{y},{z}"),
    "begin and end": halves("BEGIN CONTOUR {name}\n", foot="END CONTOUR\n"),
    "named points under names": halves("Element {name}\nName X Y Z\n", "P{n} {x} {y} {z}"),
    "lettered rows under names": halves("Plane {name}\n", "X{x} Y{y} Z{z}"),
    "nominal and measured blocks": halves(
        "Plane {name}\nNominal points\n" + rows("{nom} {nom} {nom}", POINTS[:6]) + "Measured points\n"
    ),
}
PASTED = {
    "tuples": rows("({x}, {y}, {z})"),
    "named tuples": rows("Point {n}: ({x}, {y}, {z})"),
    "assigned lists": rows("p{n} = [{x} {y} {z}];"),
    "decimal commas": rows("P{n} ({x}; {y}; {z})").replace(".", ","),
    "numbered tuples": rows("{n}. <{x},{y},{z}>"),
    "a list on one line": f"points = {POINTS.tolist()}\n",
    "a list on many lines": "[\n" + rows("  [{x}, {y}, {z}],") + "]\n",
    "a printed array": f"{POINTS}\n",
    "an array's repr": f"{POINTS!r}\n",
    "a MATLAB matrix": "P = [" + rows("{x} {y} {z}").strip().replace("\n", "; ") + "];\n",
    "JSON records": "[" + rows('{{"x": {x}, "y": {y}, "z": {z}}}').strip().replace("\n", ", ") + "]\n",
    "indented JSON": "[\n"
    + rows('  {{\n   "z": {z},\n   "x": {x},\n   "y": {y}\n  }},').strip(",\n")
    + "\n]\n",
    "names and colons": rows("P{n}: {x}, {y}, {z}"),
    "names before commas": rows("P{n} {x},{y},{z}"),
    "units after numbers": "```\n" + rows("{x}mm {y}mm {z}mm") + "```\n",
    "JSON under a key": f'{{"units": "mm", "nominal": [[7, 7, 7]], "measured": {POINTS.tolist()}}}\n',
    "a digitiser's moves": "G21\n" + rows("G1 X{x} Y{y} Z{z} F100") + "M30\n",
    "axis letters": rows("X{x} Y{y} Z{z}"),
    "run-together words": rows("N{n}X{x}Y{y}Z{z}"),
    "equals signs and units": rows("P{n}: x = {x} mm, y = {y} mm, z = {z} mm"),
    "letters in cells": rows("X,{x},Y,{y},Z,{z}"),
    "nominal lines": rows("NOM X{nom} Y{nom} Z{nom}\nACT X{x} Y{y} Z{z}"),
    "nominal and actual on a line": rows("P{n} nominal X={nom} Y={nom} Z={nom} actual X={x} Y={y} Z={z}"),
    "nominal tuples": rows("nominal ({nom}, {nom}, {nom})\nactual ({x}, {y}, {z})"),
    "a Markdown table": "| X | Y | Z |\n|---|---|---|\n" + rows("| {x} | {y} | {z} |"),
}
TABLES = {
    "counts between scans": halves("6\n", "{x} {y} {z} -1200 10 20 30"),
    "a summary below": "Name,X,Y,Z\n" + rows("P{n},{x},{y},{z}") + "Min,1.0,1.0,1.0\nStd Dev,2.0,2.0,2.0\n",
    "a footer": "X Y Z\n" + rows("{x} {y} {z}") + "End of report\n",
    "a column of kinds": "Name,Kind,X,Y,Z\n" + rows("P{n},NOM,{nom},{nom},{nom}\nP{n},ACT,{x},{y},{z}"),
    "titles over titles": "Nominal,,,Actual,,\nX,Y,Z,X,Y,Z\n" + rows("{nom},{nom},{nom},{x},{y},{z}"),
    "dashes for units": "No,X,Y,Z\n-,-,-,-\n" + rows("{n},{x},{y},{z}"),
    "several columns of text": rows("job A T{n} {x} {y} {z}"),
    "row numbers with full stops": rows("{n}. {x} {y} {z}"),
    "row numbers with brackets": rows("{n}) {x} {y} {z}"),
    "pixels of NaN": "nan nan nan\n" + rows("{x} {y} {z}\n-nan(ind) NaN nan"),
    "pixels with no height": rows("{x} {y} {z}\n1.000 1.000 nan"),
    "pixels of zeros": rows("0 0 0\n{x} {y} {z}"),
    "pixels out of range": rows("{x} {y} {z}\n1.000 1.000 -99999.999"),
    "a column of misses": "x,y,z,status\n" + rows("{x},{y},{z},fail\n{nom},{nom},{nom},miss"),
    "a bad normal": rows("{x} {y} {z} 0 0 1").replace("0 0 1", "nan nan nan", 1),
    "residuals": "index,x,y,z,residual,removed\n" + rows("{n},{x},{y},{z},0.001,False"),
}
LAYOUTS = CLOUDS | MACHINES | BLOCKS | PASTED | TABLES
