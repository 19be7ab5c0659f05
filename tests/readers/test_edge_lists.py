"""The same small network as people and programs write it, and files that only resemble it."""

import pytest

from graphoracle.base.errors import InputWarning
from tests.readers.helpers import assert_edges, refused

ROADS = [("a", "b", 2.5), ("b", "c", 3)]
NUMBERED = [(1, 2, 2.5), (2, 7, 3)]
PLAIN = [("a", "b", 1), ("b", "c", 1)]
NAMED = [("Mill Lane", "Quay", 2.5), ("Quay", "Old Dock", 3)]

READINGS = {
    "bare CR": ("a b 2.5\rb c 3\r", ROADS),
    "doubled CR": ("a,b,2.5\r\r\nb,c,3\r\r\n\x1a", ROADS),
    "pipes and padding": (" a | b | 2.5 \n b | c | 3 ", ROADS),
    "padded quotes": ('"a" , "b" , "2.5"\n "b","c" ,3\n', ROADS),
    "single quotes": ("'Mill Lane','Quay',2.5\n'Quay','Old Dock',3\n", NAMED),
    "quotes between spaces": ('"Mill Lane" Quay 2.5\nQuay "Old Dock" 3\n', NAMED),
    "spaces inside tabs": ("Mill Lane\tQuay\t2.5\nQuay\tOld Dock\t3\n", NAMED),
    "tabs that align": ("a\t\tb\t2.5\nb\tc\t3\n", ROADS),
    "tabs and spaces in one row": ("1 2\t2.5\n2 7\t3\n", NUMBERED),
    "tabs on some rows": ("a\tb\t2.5\nb c 3\n", ROADS),
    "decimal commas after spaces": ("1 2 2,5\n2 7 3,0\n", NUMBERED),
    "decimal commas after semicolons": ("1;2;2,5\n2;7;3\n", NUMBERED),
    "decimal commas in quotes": ('a,b,"2,5"\nb,c,3\n', ROADS),
    "grouped digits": ("a;b;1.234,5\nb;c;1 000\n", [("a", "b", 1234.5), ("b", "c", 1000)]),
    "commas inside semicolons": ("a, x;b;1\nb;c, y;2\n", [("a, x", "b", 1), ("b", "c, y", 2)]),
    "semicolons inside quotes": ('"a;x",b,1\n"c;y",b,2\n', [("a;x", "b", 1), ("b", "c;y", 2)]),
    "a trailing delimiter": ("a,b,2.5,\nb,c,3,\n", ROADS),
    "a terminator": ("a b;\nb c;\n", PLAIN),
    "arrows": ("1 -> 2\n2 -> 7\n", [(1, 2, 1), (2, 7, 1)]),
    "an empty first column": (",a,b,2.5\n,b,c,3\n", ROADS),
    "Excel's separator line": ("sep=;\na;b;2,5\nb;c;3\n", ROADS),
    "Excel's text formula": ('="007",b,1\n', [("007", "b", 1)]),
    "a Markdown table": ("| from | to | km |\n|--|--|--|\n| a | b | 2.5 |\n| b | c | 3 |\n", ROADS),
    "columns in any order": ("LENGTH,Target,SOURCE\n2.5,b,a\n3,c,b\n", ROADS),
    "unknown names in any order": ("Duur,Halte,Volgende\n2.5,a,b\n3,b,c\n", ROADS),
    "an id, and coordinates": (
        "id,start_x,end_x,start_node,end_node,dist\n7,0,1,a,b,2.5\n8,1,2,b,c,3\n",
        ROADS,
    ),
    "numbered names": ("node1 node2\na b\nb c\n", PLAIN),
    "ordinary words": ("Person,Friend\na,b\nb,c\n", PLAIN),
    "text over numbers": ("foo bar\n1 2\n2 7\n", [(1, 2, 1), (2, 7, 1)]),
    "a key": ("u,v,key\na,b,0\nb,c,0\n", PLAIN),
    "a title in words": ("Roads from north to south\nfrom to km\na b 2.5\nb c 3\n", ROADS),
    "a title as wide as the table": ("Bus,network,spring\nfrom,to,km\na,b,2.5\nb,c,3\n", ROADS),
    "a title over unknown names": ("Lijnen\n\nHalte;Volgende;Duur\na;b;2,5\nb;c;3\n", ROADS),
    "a repeated header": ("from,to\na,b\n\ufefffrom,to\nb,c\n", PLAIN),
    "a header in a comment": ("#target,source,km\nb,a,2.5\nc,b,3\n", ROADS),
    "R's write.csv": ('"","from","to","w"\n"1","a","b",2.5\n"2","b","c",3\n', ROADS),
    "R's write.table": ('"from" "to" "w"\n"1" "a" "b" 2.5\n"2" "b" "c" 3\n', ROADS),
    "R's default names": ('"V1" "V2" "V3"\n"1" 1 2 2.5\n"2" 2 7 3\n', NUMBERED),
    "pandas without names": (",0,1,2\n0,1,2,2.5\n1,2,7,3\n", NUMBERED),
    "pandas without names or index": ("0,1,2\na,b,2.5\nb,c,3\n", ROADS),
    "pandas saved twice": (",Unnamed: 0,x,y,w\n0,0,1,2,2.5\n1,1,2,7,3\n", NUMBERED),
    "a printed DataFrame": ("  from to   km\n0    a  b  2.5\n1    b  c  3.0\n", ROADS),
    "pipes inside commas": ("a|x,b,1\nb,c|y,2\n", [("a|x", "b", 1), ("b", "c|y", 2)]),
    "a code fence": ("```csv\na,b\nb,c\n```\n", PLAIN),
    "a spreadsheet error in column 1": ("id,u,v\n#REF!,a,b\n2,b,c\n", PLAIN),
    "a note over two lines": ('u,v,note,w\na,b,"x\ny, z",2.5\nb,c,,3\n', ROADS),
    "networkx without data": ("a b {}\nb c {}\n", PLAIN),
    "networkx with commas": ("a,b,{'weight': 2.5, 'k': 'x'}\nb,c,{'weight': 3}\n", ROADS),
    "networkx with numpy": ("a b {'weight': np.float64(2.5)}\nb c {'weight': 3}\n", ROADS),
    "networkx with tuples": ("(0, 0) (0, 1) {}\n", [("(0, 0)", "(0, 1)", 1)]),
    "a comment after a weight": ("a,b,2.5 # slow, narrow\nb,c,3\n", ROADS),
    "a hash in a name": (
        "hall,Gate # 2\nhall,Gate #3\n",
        [("hall", f"Gate #{n}", 1) for n in (" 2", 3)],
    ),
    "hashtags": (
        "#a,#b\n# note\n#b,#c\nc,#c\n",
        [("#a", "#b", 1), ("#b", "#c", 1), ("c", "#c", 1)],
    ),
    "nodes called u and v": ("u v\nv w\n", [("u", "v", 1), ("v", "w", 1)]),
    "nodes called start and end": ("start end 4\na b 1\n", [("start", "end", 4), ("a", "b", 1)]),
    "nodes called node1 and so on": (
        "node1,node2\nnode3,node4\n",
        [("node1", "node2", 1), ("node3", "node4", 1)],
    ),
    "a path that counts its rows": ("0 1 2\n1 2 3\n2 3 1\n", [(0, 1, 2), (1, 2, 3), (2, 3, 1)]),
    "counts over weighted edges": ("3 2\n1 2 2.5\n2 7 3\n", NUMBERED),
    "counts on two lines, and an end mark": ("3\n2\n1 2 2.5\n2 7 3\n-1\n", NUMBERED),
    "nodes called a, c and p": ("a c 1\nc p 2\n", [("a", "c", 1), ("c", "p", 2)]),
}

MESSAGES = {
    "a weight missing on line 1": ("a b\nb c 3\nc d 4\n", ["line 1"]),
    "a weight missing on a lone edge": ("x y\nb c 3\nc d 4\n", ["line 1"]),
    "a bad weight on line 1": ("a b far\nb c 3\nc d 4\n", ["line 1", "far"]),
    "NA on line 1": ("x,y,NA\nb,c,3\n", ["line 1", "missing"]),
    "a weight on one row": ("a b\nb c\nc d 4\n", ["line 3"]),
    "a label with a space": ("Mill Lane Quay 3\na b 1\nb c 1\n", ["line 1", "--delimiter"]),
    "an unquoted decimal comma": ("u,v,w\na,b,2,5\nb,c,3,5\n", ["line 2", "quotes"]),
    "an adjacency list": ("a b c d\nb c\nc d\n", ["line 1"]),
    "a missing end": ("u,v,w\na,b,1\n,c,2\n", ["line 3", "missing"]),
    "a row cut short": ("1 2\n2 3\n3", ["line 3"]),
    "an open quote": ('u,v,note\na,b,"x\nb,c,y\n', ["line 2", "quote"]),
    "a comma that could group digits": ("a\tb\t1,234\nb\tc\t12\n", ["line 1", "thousands"]),
    "two decimal marks": ("a;b;1,5\nb;c;2.5\n", ["line 1", "line 2"]),
    "an infinite weight": ("a b 1\nb c 1e999\n", ["line 2", "finite"]),
    "an integer that would round": ("a b 9007199254740993\n", ["line 1", "exactly"]),
    "edge ids": ("0 10 11\n1 11 12\n2 12 10\n", ["edge id", "--source 2"]),
    "two unknown numbers": ("u,v,foo,bar\na,b,1,2\n", ["foo", "bar", "--weight"]),
    "two lengths": ("u,v,length_m,length_km\na,b,1000,1\n", ["length_m", "--weight"]),
    "a header that recurs": ("source,target\ntarget,a\n", ["line 1", "--no-header"]),
    "counts that do not match": ("3 5\n1 2 1\n2 3 1\n", ["line 1", "--header"]),
    "counts or an edge": ("9 3\n1 2\n2 3\n3 4\n", ["line 1", "--no-header"]),
    "a space and a tab": ("a b\t3\nb c\t4\n", ["--delimiter"]),
    "a matrix": ("0 1 2\n1 0 3\n2 3 0\n", ["--format matrix"]),
    "an attribute on some edges": ("a b {'weight': 1}\nb c {}\n", ["line 2", "missing"]),
    "DIMACS edges without a p line": ("e 1 2\ne 2 3\ne 3 4\n", ["--format dimacs"]),
    "lists of neighbours": ("1: 2 3\n2: 1 3\n3: 1 2\n", ["neighbours"]),
    "decimal commas on a path": ("u,v,w\n1,2,2,5\n2,3,3,5\n", ["line 2", "quotes"]),
    "one column": ("a\nb\n", ["two columns"]),
    "JSON": ('{"nodes": [1, 2],\n"links": []}', ["JSON"]),
}

RING = "".join(
    f"{node} {(node * 7 + 3) % 11} {{}}\n" for node in (5, 3, 9, 1, 4, 10, 2, 8, 6, 7, 0)
)
NOTICES = {
    "a capacity": ("from,to,capacity\na,b,9\nb,c,8\n", "capacity", 2),
    "a code named in a comment": ("# FromId ToId Relationship\n1 2 -1\n2 3 1\n", "Relationship", 2),
    "a length and a time": ("u,v,time,length\na,b,1,2\n", "time", 1),
    "counts that look like an edge": ("4 3\n1 2\n2 3\n3 4\n", "--no-header", 3),
    "a title without a header": ("My little network\n1 2\n2 3\n", "title", 2),
    "a possible header": ("Ding,Dong\na,b\nb,c\nc,d\nd,e\ne,a\n", "--header", 6),
    "a header that could be an edge": ("Airport,Station\na,b\n", "--no-header", 1),
    "a possible hashtag": ("a,b\n#c,b\n", "line 2", 1),
    "a file cut short": ("# Nodes: 3 Edges: 9\n1 2\n", "truncated", 1),
    "ids with decimals": ("1,2.0\n2,3.0\n", "'2.0'", 2),
    "two spellings": ("Quay,a\nQUAY,b\n", "QUAY", 2),
    "timestamps": (RING.format(*range(1_600_000_000, 1_600_000_011)), "timestamps", 10),
    "keys": (RING.format(1, *[0] * 10), "keys", 10),
}


@pytest.mark.parametrize(("text", "edges"), READINGS.values(), ids=READINGS)
def test_an_ordinary_file_reads_like_a_clean_one(read_text, text, edges):
    assert_edges(read_text(text), edges)


@pytest.mark.parametrize(("text", "mentions"), MESSAGES.values(), ids=MESSAGES)
def test_a_wrong_or_ambiguous_file_gets_a_message(read_text, text, mentions):
    with refused(*mentions):
        read_text(text)


@pytest.mark.parametrize(("text", "mention", "edges"), NOTICES.values(), ids=NOTICES)
def test_a_doubtful_reading_gets_a_notice(read_text, text, mention, edges):
    with pytest.warns(InputWarning, match=mention):
        assert len(read_text(text).edges()) == edges


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("0 10 11\n1 11 12\n", {"source": "2", "target": "3"}, [(10, 11, 1), (11, 12, 1)]),
        ("0 1 2 2.5\n1 2 7 3\n", {"source": 2, "target": 3}, NUMBERED),
        ("a b 9 2.5\nb c 9 3\n", {"weight": 4}, ROADS),
        ("a b x y\nb c z w\n", {"unweighted": True}, PLAIN),
        ("u,v,1,w\na,b,2.5,9\nb,c,3,9\n", {"weight": "1"}, ROADS),
        ("x,y,Z\na,b,2.5\nb,c,3\n", {"source": "X", "target": "y", "weight": "z"}, ROADS),
        ("Ding,Dong\na,b\nb,c\n", {"header": True}, PLAIN),
        ("from,to\n", {"header": False}, [("from", "to", 1)]),
        ("9 3\n1 2\n", {"header": True}, [(1, 2, 1)]),
        ("3 5\n1 2 2.5\n2 7 3\n", {"header": True}, NUMBERED),
        ("a:b:2.5\nb:c:3\n", {"delimiter": ":"}, ROADS),
        ("a b\t2.5\nb c\t3\n", {"delimiter": "space"}, ROADS),
        ("a b\t3\n", {"delimiter": "\\t"}, [("a b", "3", 1)]),
        ("from,to,capacity\na,b,2.5\nb,c,3\n", {"weight": "capacity"}, ROADS),
    ],
)
def test_options_settle_a_reading(read_text, text, options, edges):
    assert_edges(read_text(text, **options), edges)


@pytest.mark.parametrize(
    ("options", "mention"),
    [
        ({"weight": 3, "unweighted": True}, "contradict"),
        ({"weight": 0}, "column 4"),
        ({"weight": 4}, "--source"),  # the first column counts the rows
        ({"source": 2, "target": 2}, "both"),
        ({"source": 2, "target": 3, "weight": 3}, "both"),
        ({"table": "edges"}, "--table"),
        ({"format": "excel"}, "graphml"),
        ({"delimiter": "::"}, "--delimiter"),
        ({"encoding": "base64"}, "--encoding"),
    ],
)
def test_a_bad_option_is_refused(read_text, options, mention):
    with refused(mention):
        read_text("0 5 6 1\n1 6 7 1\n", **options)


def test_nodes_keep_their_order_and_survive_their_loops(read_text):
    assert read_text("z z\nm a\n").nodes == ["z", "m", "a"]
    assert read_text("10 -3\n2 2\n").nodes == [-3, 2, 10]
    assert read_text("4\n1 2 5\n").nodes == [1, 2, 3, 4]


def test_the_reading_is_described(read_text):
    assert read_text("to;from;length\na;b;1\na;b;2\nc;c;1\n").reading == {
        "format": "edge list, semicolon-separated",
        "columns": "from column 2 (from) to column 1 (to)",
        "weights": "column 3 (length)",
        "direction": "undirected",
        "dropped": "1 loop and 1 repeated edge",
    }
