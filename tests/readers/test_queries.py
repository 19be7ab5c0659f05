import pytest

from graphoracle.base.errors import InputWarning
from graphoracle.readers import read_pairs, read_places
from tests.readers.helpers import refused

is_node = {"Mill Lane", "Quay", "Elm St, North", "target", "#tag", "1", "2", "3"}.__contains__
TRIPS = [("Mill Lane", "Quay"), ("Quay", "Mill Lane")]


@pytest.mark.parametrize(
    ("text", "options", "pairs"),
    [
        ("Mill Lane,Quay\nQuay,Mill Lane\n", {}, TRIPS),
        ("Mill Lane Quay\nQuay Mill Lane\n", {}, TRIPS),
        ("source,target\nMill Lane,Quay\nQuay,Mill Lane\n", {}, TRIPS),
        ("Trips\ntrip;to;from;day\n1;Quay;Mill Lane;Mo\n2;Mill Lane;Quay;Tu\n", {}, TRIPS),
        ("t1,Mill Lane,Quay,2024-01-02\nt2,Quay,Mill Lane,2024-01-03\n", {}, TRIPS),
        ("1,Mill Lane,Quay\n2,Quay,Mill Lane\n", {}, TRIPS),
        ("x,y\nQuay,Mill Lane\nMill Lane,Quay\n", {"source": "y", "target": "x"}, TRIPS),
        ("x,y\nMill Lane,Quay\nQuay,Mill Lane\n", {"header": True}, TRIPS),
        ("here there\n1 2\n", {}, [("1", "2")]),
        ("Mill Lnae,Quay\nQuay,1\n", {}, [("Mill Lnae", "Quay"), ("Quay", "1")]),
        ("Qauy,1\n2,3\n", {}, [("Qauy", "1"), ("2", "3")]),
        ("98 99\n1 2\n", {}, [("98", "99"), ("1", "2")]),
        ("#tag,Quay\n# note\n", {}, [("#tag", "Quay")]),
        ("from,to\n", {}, []),
        ("", {}, []),
    ],
)
def test_pairs(write, text, options, pairs):
    sources, targets, _ = read_pairs(write(text), is_node=is_node, **options)
    assert list(zip(sources, targets, strict=True)) == pairs


def test_line_numbers(write):
    assert read_pairs(write("from,to\n\n1,2\n# note\n2,3\n"), is_node=is_node).lines == [3, 5]
    assert read_places(write("\nQuay\n\n1\n"), is_node=is_node).lines == [2, 4]


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        ("Mill Lnae,Qauy\nQuay,Mill Lane\n", ["line 1", "--header"]),
        ("Quay,1\nQuay,\n2,1\n", ["line 2", "missing"]),
        ("Mill Lane Quay\nMill Lnae Quay\n", ["line 2"]),
        ("1 2 3\n2 3 1\n3 1 2\n", ["--source"]),
        ("Quay\n1\n", ["two columns"]),
    ],
)
def test_faults_in_pairs(write, text, mentions):
    with refused(*mentions):
        read_pairs(write(text), is_node=is_node)


@pytest.mark.parametrize(
    ("text", "options", "places"),
    [
        ("Mill Lane\nQuay\n", {}, ["Mill Lane", "Quay"]),
        ("Elm St, North\n", {}, ["Elm St, North"]),
        ('"Elm St, North"\n"Quay"\n', {}, ["Elm St, North", "Quay"]),
        ("Place name\nMill Lane\n", {}, ["Mill Lane"]),
        ("Mill Lnae\nQuay\n", {}, ["Mill Lnae", "Quay"]),
        ("Mill Lnae\n", {}, ["Mill Lnae"]),
        ("Target\nQuay\n", {}, ["Target", "Quay"]),
        ("l0\n1\n2\n", {}, ["l0", "1", "2"]),
        ("stock,depot\n90,Mill Lane\n80,Quay\n", {}, ["Mill Lane", "Quay"]),
        (",node\n1,3\n2,1\n", {}, ["3", "1"]),
        ("a,b\n1,2\n", {"column": "b"}, ["2"]),
        ("3 2\n1 1\n", {"column": "2"}, ["2", "1"]),
        ("Ours\nQuay\n", {"header": True}, ["Quay"]),
    ],
)
def test_places(write, text, options, places):
    assert read_places(write(text), is_node=is_node, **options).places == places


def test_a_heading_that_could_be_a_place_gets_a_notice(write):
    with pytest.warns(InputWarning, match="Airport"):
        assert read_places(write("Airport\nQuay\n"), is_node=is_node).places == ["Quay"]


def test_two_columns_of_places_are_ambiguous(write):
    with refused("--column"):
        read_places(write("1,2\n3,1\n"), is_node=is_node)
