"""Encodings, archives, standard input, databases and limits."""

import bz2
import gzip
import io
import lzma
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

from graphoracle.base.errors import InputError, TooLargeError
from graphoracle.readers import limits, read
from tests.readers.helpers import assert_edges, refused

TEXT = "from,to,km\nKöln,Besançon,2.5\n"
EDGES = [("Köln", "Besançon", 2.5)]


def zipped(data, names=("roads.csv", "__MACOSX/._roads.csv")):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return packed.getvalue()


COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_an_encoding_is_recognised(read_text, encoding):
    assert_edges(read_text(TEXT.encode(encoding)), EDGES)


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Москва", "cp1251"), ("東京", "shift_jis"), ("Wrocław", "cp1250"), ("Köln", "cp850")],
)
def test_another_code_page_needs_its_name(read_text, label, encoding):
    content = f"a,b\nb,{label}\n".encode(encoding)
    with refused("line 2", "--encoding"):
        read_text(content)
    assert read_text(content, encoding=encoding).nodes == ["a", "b", label]


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_an_archive_is_recognised_by_its_content(read_text, compress):
    packed = compress(TEXT.encode())
    assert_edges(read_text(packed), EDGES)
    with refused("truncated"):
        read_text(packed[:-9])


def test_a_zip_file_must_hold_one_graph(read_text):
    with refused("a.csv", "b.csv"):
        read_text(zipped(b"1 2", ["a.csv", "b.csv"]))
    with refused("CSV"):
        read_text(zipped(b"", ["[Content_Types].xml", "xl/workbook.xml"]))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert_edges(read("-"), EDGES)


def test_an_unreadable_path_is_an_input_error(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with refused(str(path)):
            read(path)


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "town #1?.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("""
            CREATE TABLE stops (id, name);
            CREATE TABLE [my "roads"] (id, source, target, length);
            INSERT INTO [my "roads"] VALUES (1, 9007199254740993, '2', 0.5), (2, 2, 3, '4');
        """)
    return path


def test_sqlite_finds_the_table_of_edges(database, read_text):
    edges = [(9007199254740993, 2, 0.5), (2, 3, 4)]
    assert_edges(read(database), edges)
    assert_edges(read(database, table='My "roads"'), edges)
    assert_edges(read_text(gzip.compress(database.read_bytes())), edges)


def test_sqlite_faults_get_messages(database, read_text):
    with refused("--table", "stops"):
        read(database, table="routes")
    with refused("no edges"):
        read(database, table="stops")
    with refused("SQLite"):
        read_text(database.read_bytes()[:200])


def test_parquet(tmp_path, read_text):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    path = tmp_path / "roads"
    parquet.write_table(arrow.table({"km": [0.5, 2], "u": [2**62 + 1, 2], "v": [2, 3]}), path)
    assert_edges(read(path), [(2**62 + 1, 2, 0.5), (2, 3, 2)])
    with refused("Parquet"):
        read_text(path.read_bytes()[:-20])
    parquet.write_table(arrow.table({"u": [1, None], "v": [2, 3]}), path)
    with refused("row 2", "missing"):
        read(path)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.gr", "p sp {0} 1\na 1 2 3\n"),
        ("g.metis", "{0} 1\n2\n1\n"),
        ("g.graph", "{0} 1\n2\n1\n"),
        ("g.net", "*Vertices {0}\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n{0} {0} 1\n1 2\n"),
        ("g.tntp", "<NUMBER OF NODES> {0}\n<NUMBER OF LINKS> 1\n1 2 3 4 ;\n"),
        ("out.g", "% sym unweighted\n% 1 {0} {0}\n1 2\n"),
        ("g.txt", "{0}\n1 2\n"),
    ],
)
def test_a_huge_declared_node_count_is_refused(read_text, name, text):
    with pytest.raises(TooLargeError, match="1,000,000,000,000 nodes") as caught:
        read_text(text.format(10**12), name)
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_the_decompressed_size_is_limited(monkeypatch, read_text, compress):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(TooLargeError, match="1,000 bytes"):
        read_text(compress(b"1 2\n" * 251))


def test_the_line_length_is_limited(monkeypatch, read_text):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 10)
    assert read_text("a b\nb 12345678\n").size == 3
    with pytest.raises(TooLargeError, match="line 2"):
        read_text("a b\nb 123456789\n")


def test_a_small_file_loads_no_heavy_library(write):
    script = (
        "import sys; from graphoracle.readers import read; read(sys.argv[1]); "
        "print(*{'scipy', 'igraph', 'pandas', 'networkx', 'numba', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, write(TEXT)]).strip() == b""
