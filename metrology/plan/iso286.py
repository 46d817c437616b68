"""ISO 286: the deviations of a tolerance class such as H7 or g6. Sizes are in mm, the tables in µm.

A row holds for the sizes over the row before, up to and including its own. A dash is no such class.
"""

import re
from bisect import bisect_left

_GRADES = """
  mm   01   0    1   2    3   4   5    6    7    8    9   10    11
   3  0.3 0.5  0.8 1.2    2   3   4    6   10   14   25   40    60
   6  0.4 0.6    1 1.5  2.5   4   5    8   12   18   30   48    75
  10  0.4 0.6    1 1.5  2.5   4   6    9   15   22   36   58    90
  18  0.5 0.8  1.2   2    3   5   8   11   18   27   43   70   110
  30  0.6   1  1.5 2.5    4   6   9   13   21   33   52   84   130
  50  0.6   1  1.5 2.5    4   7  11   16   25   39   62  100   160
  80  0.8 1.2    2   3    5   8  13   19   30   46   74  120   190
 120    1 1.5  2.5   4    6  10  15   22   35   54   87  140   220
 180  1.2   2  3.5   5    8  12  18   25   40   63  100  160   250
 250    2   3  4.5   7   10  14  20   29   46   72  115  185   290
 315  2.5   4    6   8   12  16  23   32   52   81  130  210   320
 400    3   5    7   9   13  18  25   36   57   89  140  230   360
 500    4   6    8  10   15  20  27   40   63   97  155  250   400
 630    -   -    9  11   16  22  32   44   70  110  175  280   440
 800    -   -   10  13   18  25  36   50   80  125  200  320   500
1000    -   -   11  15   21  28  40   56   90  140  230  360   560
1250    -   -   13  18   24  33  47   66  105  165  260  420   660
1600    -   -   15  21   29  39  55   78  125  195  310  500   780
2000    -   -   18  25   35  46  65   92  150  230  370  600   920
2500    -   -   22  30   41  55  78  110  175  280  440  700  1100
3150    -   -   26  36   50  68  96  135  210  330  540  860  1350
"""
# How far below the nominal a shaft's upper limit lies (a to h), or above it the lower one (j to zc).
# j and J go by grade, and J gives a hole's upper limit.
_NEAR = """
  mm  cd    d    e  ef    f  fg   g  h   j5   j6   j7  j8  J6  J7  J8  k   m    n    p
   3  34   20   14  10    6   4   2  0   -2   -2   -4  -6   2   4   6  0   2    4    6
   6  46   30   20  14   10   6   4  0   -2   -2   -4   -   5   6  10  1   4    8   12
  10  56   40   25  18   13   8   5  0   -2   -2   -5   -   5   8  12  1   6   10   15
  18   -   50   32   -   16   -   6  0   -3   -3   -6   -   6  10  15  1   7   12   18
  30   -   65   40   -   20   -   7  0   -4   -4   -8   -   8  12  20  2   8   15   22
  50   -   80   50   -   25   -   9  0   -5   -5  -10   -  10  14  24  2   9   17   26
  80   -  100   60   -   30   -  10  0   -7   -7  -12   -  13  18  28  2  11   20   32
 120   -  120   72   -   36   -  12  0   -9   -9  -15   -  16  22  34  3  13   23   37
 180   -  145   85   -   43   -  14  0  -11  -11  -18   -  18  26  41  3  15   27   43
 250   -  170  100   -   50   -  15  0  -13  -13  -21   -  22  30  47  4  17   31   50
 315   -  190  110   -   56   -  17  0  -16  -16  -26   -  25  36  55  4  20   34   56
 400   -  210  125   -   62   -  18  0  -18  -18  -28   -  29  39  60  4  21   37   62
 500   -  230  135   -   68   -  20  0  -20  -20  -32   -  33  43  66  5  23   40   68
 630   -  260  145   -   76   -  22  0    -    -    -   -   -   -   -  0  26   44   78
 800   -  290  160   -   80   -  24  0    -    -    -   -   -   -   -  0  30   50   88
1000   -  320  170   -   86   -  26  0    -    -    -   -   -   -   -  0  34   56  100
1250   -  350  195   -   98   -  28  0    -    -    -   -   -   -   -  0  40   66  120
1600   -  390  220   -  110   -  30  0    -    -    -   -   -   -   -  0  48   78  140
2000   -  430  240   -  120   -  32  0    -    -    -   -   -   -   -  0  58   92  170
2500   -  480  260   -  130   -  34  0    -    -    -   -   -   -   -  0  68  110  195
3150   -  520  290   -  145   -  38  0    -    -    -   -   -   -   -  0  76  135  240
"""
_FAR = """
  mm     a    b    c    r     s     t     u    v    x     y     z    za    zb    zc
   3   270  140   60   10    14     -    18    -   20     -    26    32    40    60
   6   270  140   70   15    19     -    23    -   28     -    35    42    50    80
  10   280  150   80   19    23     -    28    -   34     -    42    52    67    97
  14   290  150   95   23    28     -    33    -   40     -    50    64    90   130
  18   290  150   95   23    28     -    33   39   45     -    60    77   108   150
  24   300  160  110   28    35     -    41   47   54    63    73    98   136   188
  30   300  160  110   28    35    41    48   55   64    75    88   118   160   218
  40   310  170  120   34    43    48    60   68   80    94   112   148   200   274
  50   320  180  130   34    43    54    70   81   97   114   136   180   242   325
  65   340  190  140   41    53    66    87  102  122   144   172   226   300   405
  80   360  200  150   43    59    75   102  120  146   174   210   274   360   480
 100   380  220  170   51    71    91   124  146  178   214   258   335   445   585
 120   410  240  180   54    79   104   144  172  210   254   310   400   525   690
 140   460  260  200   63    92   122   170  202  248   300   365   470   620   800
 160   520  280  210   65   100   134   190  228  280   340   415   535   700   900
 180   580  310  230   68   108   146   210  252  310   380   465   600   780  1000
 200   660  340  240   77   122   166   236  284  350   425   520   670   880  1150
 225   740  380  260   80   130   180   258  310  385   470   575   740   960  1250
 250   820  420  280   84   140   196   284  340  425   520   640   820  1050  1350
 280   920  480  300   94   158   218   315  385  475   580   710   920  1200  1550
 315  1050  540  330   98   170   240   350  425  525   650   790  1000  1300  1700
 355  1200  600  360  108   190   268   390  475  590   730   900  1150  1500  1900
 400  1350  680  400  114   208   294   435  530  660   820  1000  1300  1650  2100
 450  1500  760  440  126   232   330   490  595  740   920  1100  1450  1850  2400
 500  1650  840  480  132   252   360   540  660  820  1000  1250  1600  2100  2600
 560     -    -    -  150   280   400   600    -    -     -     -     -     -     -
 630     -    -    -  155   310   450   660    -    -     -     -     -     -     -
 710     -    -    -  175   340   500   740    -    -     -     -     -     -     -
 800     -    -    -  185   380   560   840    -    -     -     -     -     -     -
 900     -    -    -  210   430   620   940    -    -     -     -     -     -     -
1000     -    -    -  220   470   680  1050    -    -     -     -     -     -     -
1120     -    -    -  250   520   780  1150    -    -     -     -     -     -     -
1250     -    -    -  260   580   840  1300    -    -     -     -     -     -     -
1400     -    -    -  300   640   960  1450    -    -     -     -     -     -     -
1600     -    -    -  330   720  1050  1600    -    -     -     -     -     -     -
1800     -    -    -  370   820  1200  1850    -    -     -     -     -     -     -
2000     -    -    -  400   920  1350  2000    -    -     -     -     -     -     -
2240     -    -    -  440  1000  1500  2300    -    -     -     -     -     -     -
2500     -    -    -  460  1100  1650  2500    -    -     -     -     -     -     -
2800     -    -    -  550  1250  1900  2900    -    -     -     -     -     -     -
3150     -    -    -  580  1400  2100  3200    -    -     -     -     -     -     -
"""
_CLASS = re.compile(r"(cd|ef|fg|js|z[abc]|[a-hjkmnpr-vx-z])(01|1[0-8]|[0-9])", re.IGNORECASE | re.ASCII)


def _columns(table: str) -> dict[str, tuple[list[int], list[str]]]:
    (_, *sizes), *columns = zip(*map(str.split, table.strip().splitlines()), strict=True)
    return {name: (list(map(int, sizes)), cells) for name, *cells in columns}


_COLUMNS = _columns(_GRADES) | _columns(_NEAR) | _columns(_FAR)


def checked_class(code: str) -> str:
    if "/" in code:
        raise ValueError(f"{code!r} is a fit of two parts; give this part's class alone, such as H7 or g6")
    if not _CLASS.fullmatch(code) or not (code[0].isupper() or code.islower()):
        raise ValueError(
            f"{code!r} is no tolerance class of ISO 286; write its letters and grade, such as H7 or g6"
        )
    return code


def fit_deviations(code: str, size: float) -> tuple[float, float] | None:
    """The lower and the upper one, in mm. None if ISO 286 has no such class at this size."""
    letters = checked_class(code).rstrip("0123456789")
    grade = code[len(letters) :]
    rank, is_hole, letters = -1 if grade == "01" else int(grade), code[0].isupper(), letters.lower()
    if size <= 0 or (size <= 1 and (letters in ("a", "b") or rank > 13)):
        return None
    try:
        width = _width(rank, size)
        if letters == "js":
            low = -width / 2
        elif letters <= "h":
            low = _cell(letters, size) if is_hole else -_cell(letters, size) - width
        else:
            low = (
                _top_of_hole(letters, rank, size) - width if is_hole else _foot_of_shaft(letters, rank, size)
            )
    except LookupError:
        return None
    return round(low / 1000, 7), round((low + width) / 1000, 7)


def _cell(column: str, size: float) -> float:
    sizes, cells = _COLUMNS[column]
    if (cell := cells[bisect_left(sizes, size)]) == "-":
        raise LookupError(column)
    return float(cell)


def _width(rank: int, size: float) -> float:
    if rank > 11:  # five grades on, a tolerance is ten times as wide
        return 10 * _width(rank - 5, size)
    return _cell("01" if rank < 0 else str(rank), size)


def _foot_of_shaft(letters: str, rank: int, size: float) -> float:
    if letters == "j":
        return _cell(f"j{rank}", size)
    return 0.0 if letters == "k" and not 4 <= rank <= 7 else _cell(letters, size)


def _top_of_hole(letters: str, rank: int, size: float) -> float:
    """A shaft's mirror image, moved in the fine grades so that P7/h6 fits as H7/p6 does."""
    if letters == "j":
        return _cell(f"J{rank}", size)
    if rank < 3 or (rank > 8 and ((letters == "k" and size > 3) or (letters == "n" and size <= 1))):
        raise LookupError(letters)
    if (letters, rank) == ("m", 6) and 250 < size <= 315:
        return -9.0  # the standard's one exception to its own rule
    if not 3 < size <= 500:
        return -_cell(letters, size)
    if rank <= (8 if letters in ("k", "m", "n") else 7):
        return _width(rank, size) - _width(rank - 1, size) - _cell(letters, size)
    return 0.0 if letters == "n" else -_cell(letters, size)
