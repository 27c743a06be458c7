import csv
import io

import pytest

from graphbo.tables import ResultsFile, write_csv


def written(*cells):
    stream = io.StringIO()
    write_csv(stream, ["graph", "value"][: len(cells)], [cells])
    return stream.getvalue()


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1", "\r\n=1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_starts_a_formula_in_any_locale(text, delimiter):
    cells = [cell for row in csv.reader(io.StringIO(written(text)), delimiter=delimiter) for cell in row]
    assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)


@pytest.mark.parametrize("text", ["C[C@H](N)C(=O)[O-]", "|none~0|+|a~0|b~1|", "3 | 0-1 1-2"])
def test_graphs_and_numbers_are_unchanged(text):
    assert written(text, -1e-7).splitlines()[1] == f"{text},-1e-07"


def test_guarded_text_reads_back(tmp_path):
    (tmp_path / "a.csv").write_text(written("=odd", 0.1 + 0.2))
    [row] = ResultsFile(path=tmp_path / "a.csv").read()
    assert (row.text, row.value) == ("=odd", 0.1 + 0.2)
