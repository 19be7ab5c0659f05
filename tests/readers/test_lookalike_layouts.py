"""Files that would parse as something other than what their author meant."""

import pandas
import pytest

from graphoracle import InputWarning
from graphoracle.readers import as_graph, read_pairs, read_places
from tests.readers.helpers import assert_edges, refused

PATH = [("a", "b", 1), ("b", "c", 1), ("c", "d", 1)]


def is_node(text):
    return text in {str(node) for node in range(31)}


@pytest.mark.parametrize("counter", ["OBJECTID", "...1", "level_0", "segment"])
def test_a_row_counter_is_never_the_weight(read_text, counter):
    assert_edges(read_text(f"{counter},from,to\n1,a,b\n2,b,c\n3,c,d\n"), PATH)


@pytest.mark.parametrize("name", ["km/h", "elevation_m"])
def test_a_speed_or_a_height_is_no_length(read_text, name):
    assert_edges(read_text(f"from,to,{name},minutes\na,b,50,2\n"), [("a", "b", 2)])


def test_an_exact_name_beats_a_compound_one(read_text):
    with pytest.warns(InputWarning, match="reverse_cost"):
        assert_edges(read_text("source,target,reverse_cost,cost\na,b,5,2\n"), [("a", "b", 2)])


def test_zones_and_ports_are_ends_where_nothing_else_is(read_text):
    assert read_text("to_zone,from_zone,minutes\n1,2,5\n", directed=True).edges() == [(2, 1, 5)]
    graph = read_text("src_port,dst_port,src,dst\n80,443,a,b\n", unweighted=True)
    assert graph.nodes == ["a", "b"]


@pytest.mark.parametrize("header", ['"V1","V2"', "Column1,Column2"])
def test_default_headers(read_text, header):
    with pytest.warns(InputWarning, match="taken as a header"):
        assert_edges(read_text(f"{header}\na,b\nb,c\nc,d\n"), PATH)
    assert read_text("v1,v2\nv2,v3\n").nodes == ["v1", "v2", "v3"]


def test_row_names_that_skip_are_not_read_as_nodes(read_text):
    with refused("line 2", "3 columns"):
        read_text('"V1" "V2"\n"2" 10 20\n"5" 20 30\n"6" 30 40\n')


def test_an_end_in_the_index_of_a_frame():
    frame = pandas.DataFrame({"from": [1, 2], "to": [2, 3], "km": [10, 20]})
    assert_edges(as_graph(frame.set_index("from")), [(1, 2, 10), (2, 3, 20)])
    with refused("(km) is named like a weight"):
        as_graph(frame[["to", "km"]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,1,2\n5,7,0.5\n7,0,9.5\n", "pandas"),
        ("von;nach;Meter\nA;B;1.250\nB;C;980\n", "thousands"),
        ("a->b 5\nb->c 7\n", "one end of every edge is a number"),
        ("a -> b: 5\nb -> c: 7\n", "colon"),
        ("Old Gate,mill\nOld\u00a0 Gate,quay\n", "two nodes"),
    ],
)
def test_doubtful_files_get_a_notice(read_text, text, words):
    with pytest.warns(InputWarning, match=words):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("id,node\n1,500\n2,700\n", ["500", "700"]),
        (",stop\n0,5.0\n1,7.0\n", ["5.0", "7.0"]),
        (",0\n0,15\n1,17\n", ["15", "17"]),
    ],
)
def test_row_numbers_do_not_stand_in_for_places(write, text, places):
    assert read_places(write(text), is_node=is_node).places == places


@pytest.mark.parametrize(
    "text", ["id,home,work\n1,5,700\n2,8,900\n", "order,customer,warehouse\n1,5,7\n2,9,20\n3,4,8\n"]
)
def test_row_numbers_do_not_stand_in_for_sources(write, text):
    with refused("row numbers", "--source"):
        read_pairs(write(text), is_node=is_node)


def test_pairs_below_the_column_numbers_of_pandas(write):
    pairs = read_pairs(write(",0,1\n0,5,7\n1,9,20\n"), is_node=is_node)
    assert (pairs.sources, pairs.targets) == (["5", "9"], ["7", "20"])
