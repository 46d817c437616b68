import pytest

from agent.importing.step.exchange import Exchange
from metrology.errors import InputError


def exchange(data):
    return Exchange(f"ISO-10303-21;HEADER;FILE_NAME('a;#1=b');ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("it''s #5 = (a); /* b */", "it's #5 = (a); /* b */"),
        (r"C:\\cad\\", "C:\\cad\\"),
        (r"Materials\Material", "Materials\\Material"),
        (r"\X\D8 8 \X2\230000B1\X0\ \X4\0001F527\X0\ \X2\D83DDD27\X0\.", "Ø 8 ⌀± 🔧 🔧."),
        (r"Ma\S\_ \S\' 3 \PE\\S\0", "Maß § 3 \u0410"),
        (r"\X2\12\X0\ \X2\123\X0\.", "\ufffd \\X2\\123\\X0\\."),
    ],
)
def test_a_string_reads_as_it_was_meant(written, meant):
    assert exchange(f"#1=PRODUCT('{written}','next');")[1].text("id") == meant


def test_lines_may_break_anywhere_and_comments_stand_anywhere():
    text = "#12 /* #3=A(); ' */ = cartesian_point ( 'p' , ( -1.5E+1, .5, 2., 1.D-1 ) ) ;"
    for cut in range(len(text)):
        point = exchange(f"{text[:cut]}\r\n{text[cut:]}")[12]
        assert (point.kind, point.reals("coordinates")) == ("cartesian_point", [-15, 0.5, 2, 0.1])


def test_a_simple_and_a_complex_entity_have_the_same_attributes():
    file = exchange(
        "#1=PARALLELISM_TOLERANCE('p','',#7,#8,(#9));"
        "#2=(GEOMETRIC_TOLERANCE('p','',#7,#8)GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE((#9))"
        "PARALLELISM_TOLERANCE());"
    )
    found = [(each.text("name"), each.numbers("datums")) for each in file.all("GEOMETRIC_TOLERANCE")]
    assert found == [("p", [9])] * 2
    assert not file[1].one("target")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("#1=A(1);#1=A(2);", "two entities #1"),
        ("#1=A(1);#2=A(2)#3=A(3);", "what follows #1"),
        ("#1=A(1);2=A(2);", "what follows #1"),
        ("#1=A(1);#2=A('open);", "what follows #1"),
        ("#1=A((1);", "#1 is not well-formed"),
        ("#1=A(1 ? 2);", "#1 is not well-formed"),
        ("#1=(A(1) 5);", "#1 is not well-formed"),
    ],
)
def test_damage_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        exchange(data)[1]


def test_very_deep_lists_need_no_recursion():
    assert exchange(f"#1=DIRECTION('',{'(' * 5000}1.{')' * 5000});")[1].reals("coordinates") == [1]


def test_anchors_are_skipped_but_not_a_text_that_looks_like_them():
    data = "DATA;#1=PRODUCT('a;ENDSEC;REFERENCE;b','');#2=PRODUCT('c','');ENDSEC;"
    file = Exchange(f"ISO-10303-21;HEADER;ENDSEC;ANCHOR;<a>=#1;ENDSEC;{data}")
    assert [each.text("id") for each in file.all("PRODUCT")] == ["a;ENDSEC;REFERENCE;b", "c"]
