import csv
import gzip
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphbo import ConfigError, DataError, GraphBOError, limits
from graphbo.tables import GraphFile, ResultsFile

CLEAN = "graph,value\nCCO,1.5\nC#N,-0.25\nc1ccccc1,1234.5\n"
EXPECTED = [("CCO", 1.5), ("C#N", -0.25), ("c1ccccc1", 1234.5)]
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def save(content, name="table.csv"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return save


def pairs(path, **keys):
    return [(row.text, row.value) for row in ResultsFile(path=path, **keys).read()]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


AS_SAVED = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("Löslichkeit in µg\n" + CLEAN).encode("cp1252"),
    "windows-1251": ("Растворимость\n" + CLEAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'graph,value\nCCO,"1,5"\nC#N,"-0,25"\nc1ccccc1,"1.234,5"',
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "typography": "graph;value\nCCO\xa0;１．５\nC#N;−0.25\n\u200bc1ccccc1;1\u202f234.5",
    "spaces and case": ' Graph , "VALUE" \n CCO , 1.5\n "C#N" , -0.25 \nc1ccccc1 ,1234.5',
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,\n\n"),
    "title": 'Results; March, 2nd\n"graph"\n\n' + CLEAN,
    "units": CLEAN.replace("value\n", "value\n,(mol/m3)\n"),
    "comments": "# by hand\n" + CLEAN + "# the end\n",
    "extra columns": 'id,value,note,graph\n1,1.5,"a,\nb",CCO\n2,-0.25,,C#N\n3,1234.5,5" pipe,c1ccccc1',
    "joined files": "graph,value\nCCO,1.5\n\ufeffgraph,value\nC#N,-0.25\nc1ccccc1,1234.5",
    "usual names": CLEAN.replace("graph,value", "SMILES,logS"),
    "xlsx": workbook(
        notes=[["nothing"]], data=[["Title"], [], [None, "graph", "value"], *[[None, *r] for r in EXPECTED]]
    ),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, form):
    assert pairs(saved(AS_SAVED[form])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("graph,value\n", "no row has a value"),
        ("a,b\nC,1", "which column holds the graphs.*a, b"),
        ("graph,a,b\nC,1,2", "which column holds the values.*graph, a, b"),
        ("graph,value,Value\nC,1,2", "two columns are named"),
        ("graph,value\nC,1,5", "line 2: 3 cells under a header of 2"),
        ("graph,value,note\nC,1,5,", "line 2: 4 cells under a header of 3"),
        ('graph,value\nC,"1,234"', "line 2: '1,234' could be 1.234 or 1234"),
        ("graph;value\nC;1.234\nN;0,5", "line 2: '1.234' could be 1.234 or 1234"),
        ('graph,value,note\nC,1,"open\nN,2,x\n', "line 2: a quotation mark"),
        ("graph,value\n,1", "line 2: the value '1' has no graph"),
        ("graph,value\nC,1e999", "too large"),
        ("graph,value\nC,1_0", "not a number"),
        ("graph,value\nC,91%", "plain number"),
        ("graph,value\nC,\0001", "line 2 holds a zero byte"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip data is damaged"),
        (b"\xd0\xcf\x11\xe0 old", "old or password-protected Excel"),
        (b"PK\x03\x04 torn", "not a readable .xlsx"),
        (workbook(a=[["graph", "value"], ["C", "=1+1"]]), "line 2: .*no stored result"),
        (workbook(a=[["graph", "value"]], b=[["graph", "value"]]), "'a', 'b' all fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_bad_or_ambiguous_file_is_refused_with_its_cause(saved, content, cause):
    with pytest.raises(DataError, match=cause):
        pairs(saved(content))


def test_all_bad_rows_are_reported_with_their_lines(saved):
    with pytest.raises(DataError, match="2 bad rows") as error:
        pairs(saved('Title\ngraph,value,note\nC,high,"two\nlines"\n\nN,1,\nO,inf,'))
    assert "line 3: 'high'" in str(error.value)
    assert "line 7: 'inf'" in str(error.value)


def test_options_settle_what_is_ambiguous(saved):
    thousand = saved('graph,value\nC,"1,234"')
    assert pairs(thousand, decimal=",") == [("C", 1.234)]
    assert pairs(thousand, decimal=".") == [("C", 1234)]
    assert pairs(saved("graph,value\nузел |,1".encode("cp1251")), encoding="cp1251") == [("узел |", 1)]
    book = workbook(a=[["graph", "value"], ["C", 1]], b=[["graph", "value"], ["N", "0,5"], ["O", 1.234]])
    assert pairs(saved(book), sheet="b") == [("N", 0.5), ("O", 1.234)]


def test_a_guessed_encoding_is_said_only_where_it_matters(saved, caplog):
    pairs(saved("graph,value,note\nC,1,größe".encode("cp1252")))
    assert not caplog.text
    assert pairs(saved("graph,value\ngröße |,1".encode("cp1252"))) == [("größe |", 1)]
    assert "guessed" in caplog.text


def test_rows_without_a_value_are_skipped_and_counted(saved, caplog):
    assert pairs(saved("graph,value\nC,\nN,NaN\nO,n/a\nF,2")) == [("F", 2)]
    assert "lack of a value: 3, the first on line 2" in caplog.text


def test_a_misspelt_column_or_file_gets_a_suggestion(saved):
    path = saved("smiles,solubility,weight\nC,1,2", "measured.csv")
    with pytest.raises(DataError, match="did you mean 'solubility'"):
        pairs(path, value="solubilty")
    with pytest.raises(DataError, match=r"did you mean 'measured\.csv'"):
        pairs(path.with_name("measure.csv"))


def test_a_graph_in_two_columns_is_joined(saved):
    path = saved("edges,ops,value\n0>1,input output,1")
    assert pairs(path) == pairs(path, graph=["ops", "edges"]) == [("input output | 0>1", 1)]


@pytest.mark.parametrize(
    ("name", "content", "lines"),
    [
        ("list.txt", "CCO\n\n C#N \n", [1, 3]),
        ("list.smi", "CCO ethanol, dry\nC#N\tprussic acid", [1, 2]),
        ("list.smi", "SMILES Name\nCCO a\nC#N b", [2, 3]),
        ("list.csv", "id,smiles\n1,CCO\n2,C#N", [2, 3]),
    ],
)
def test_lists_of_graphs(saved, name, content, lines):
    rows = GraphFile.from_mapping(str(saved(content, name))).read()
    assert [(row.line, row.text) for row in rows] == list(zip(lines, ["CCO", "C#N"], strict=True))


def test_paths_expand_environment_variables(tmp_path, monkeypatch, caplog):
    monkeypatch.delenv("TABLES", raising=False)
    assert GraphFile.from_mapping("${TABLES:-data}/a.csv", tmp_path).path == tmp_path / "data/a.csv"
    assert "TABLES is not set" in caplog.text
    with pytest.raises(ConfigError, match="TABLES is not set"):
        GraphFile.from_mapping("${TABLES}/a.csv")
    monkeypatch.setenv("TABLES", "here")
    monkeypatch.chdir(tmp_path)
    assert (
        GraphFile.from_mapping("${TABLES:-data}/a.csv", tmp_path / "configs").path == tmp_path / "here/a.csv"
    )


def test_limits(saved, monkeypatch):
    with pytest.raises(DataError, match="limit of 2,000,000 rows"):
        pairs(saved(gzip.compress(b"C,1\n" * (limits.MAX_TABLE_ROWS + 1))))
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 10_000)
    for content in (b"C" * 20_000, gzip.compress(b"C" * 20_000), workbook(a=[["C" * 20_000]])):
        with pytest.raises(DataError, match="limit of 10,000 bytes"):
            pairs(saved(content))


def test_a_real_table_reads_as_pandas_reads_it(data_file):
    pandas = pytest.importorskip("pandas")
    path, column = data_file("delaney-processed.csv"), "measured log solubility in mols per litre"
    frame = pandas.read_csv(path)
    assert pairs(path, value=column) == list(zip(frame["smiles"].str.strip(), frame[column], strict=True))


@SEEDED
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["CCO", "C#N", "3 | 0-1 1-2", "|none~0|+|a~0|b~1|", "é b | 0>1:x"]),
            st.floats(allow_nan=False, allow_infinity=False)
            | st.integers(-99_999, 99_999).map(lambda n: n / 1000),
            st.text('ab ,;\t"\né', max_size=6),
        ),
        min_size=1,
        max_size=6,
    ),
    order=st.permutations(range(3)),
    delimiter=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    title=st.sampled_from(["", "Run 7, plate B\n\n"]),
    zipped=st.booleans(),
)
def test_any_dialect_gives_the_values_or_names_an_ambiguity(
    saved, rows, order, delimiter, decimal, line_end, quoting, encoding, title, zipped
):
    stream = io.StringIO()
    table = [("Graph", "VALUE", "note"), *((g, repr(v).replace(".", decimal), note) for g, v, note in rows)]
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows([row[column] for column in order] for row in table)
    content = (title + stream.getvalue()).encode(encoding)
    path = saved(gzip.compress(content) if zipped else content)
    expected = [(graph, value) for graph, value, _ in rows]
    assert pairs(path, decimal=decimal) == expected
    try:
        assert pairs(path) == expected
    except DataError as error:
        assert decimal == "," and "could be" in str(error)


@SEEDED
@given(
    form=st.sampled_from(sorted(AS_SAVED)),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=4
    ),
)
def test_a_damaged_file_gives_rows_or_a_graphbo_error(saved, form, edits):
    content = bytearray(AS_SAVED[form] if isinstance(AS_SAVED[form], bytes) else AS_SAVED[form].encode())
    for place, length, replacement in edits:
        start = int(place * len(content))
        content[start : start + length] = replacement
    for kind in (GraphFile, ResultsFile):
        try:
            rows = kind(path=saved(bytes(content))).read()
        except GraphBOError as error:
            assert "table.csv" in str(error)
        else:
            assert rows and all(row.text and row.line >= 1 for row in rows)
