import pytest

from graphbo import DataError, Study

LIST = ["CCO", "CCN", "CCC"]


@pytest.fixture
def study(tmp_path):
    config = {"space": {"type": "molecule", "atoms": 3}, "strategy": "random", "candidates": LIST}
    return Study.create(config, tmp_path / "study")


@pytest.fixture
def asked(study):
    return [trial.text for trial in study.ask_batch(3)]


@pytest.fixture
def tell(study, tmp_path):
    def tell(*rows, **options):
        (tmp_path / "results.csv").write_text("\n".join(["trial,graph,value", *rows]))
        return str(study.tell_file(tmp_path / "results.csv", **options))

    return tell


def values(study):
    return [trial.status if trial.value is None else trial.value for trial in study.trials]


def test_the_file_that_ask_wrote_is_filled_in_bit_by_bit(study, asked, tell):
    a, b, c = asked
    assert tell(f"0,{a},1", f"1,{b},", f"2,{c},") == "1 completed, 2 left blank"
    assert values(study) == [1, "pending", "pending"]
    rows = (f"2,{c},Failed", f"0,{a},1", f"1,{b},2")
    assert tell(*rows) == "1 completed, 1 failed, 1 already known"
    assert tell(*rows) == "3 already known"
    assert values(study) == [1, 2, "failed"]


def test_a_row_with_no_number_completes_the_trial_of_its_graph(study, asked, tell):
    assert tell(",OCC,7") == "1 completed"
    assert tell(",OCC,7") == "1 already known"
    assert values(study)[asked.index("CCO")] == 7


def test_repeated_measurements_are_kept_and_a_repeated_file_is_not(study, tell, caplog):
    rows = (",CCO,1", ",OCC,1", ",CCO,2", ",c1ccccc1,3")
    assert tell(*rows) == "4 added"
    assert "further measurement of a known graph: 2 of 4" in caplog.text
    assert "outside the space" in caplog.text
    assert tell(*reversed(rows)) == "4 already known"
    assert tell(*rows, ",CCO,1") == "1 added, 4 already known"
    assert values(study) == [1, 1, 2, 3, 1]


def test_a_value_that_a_spreadsheet_shortened_is_the_same_value(tell):
    tell(",CCO,0.12345678901234568")
    assert tell(",CCO,0.123456789012346") == "1 already known"


def test_all_bad_rows_are_reported_and_no_row_is_applied(study, asked, tell):
    a, b, _ = asked
    with pytest.raises(DataError) as error:
        tell(f"0,{a},1", f"1,{a},2", f"9,{b},3", ",C1C,4", ",CCF,high", f"0,{a},5", ",CCF,nan", ",COC,6")
    lines = str(error.value).splitlines()[1:]
    causes = [
        "3: trial 1 is",
        "4: there is no trial 9",
        "5: cannot read",
        "6: 'high'",
        "7: trial 0 is also",
        "8: 'nan'",
    ]
    assert len(lines) == len(causes)
    assert all(line.startswith(f"  line {cause}") for line, cause in zip(lines, causes, strict=True))
    assert values(study) == ["pending"] * 3


def test_a_different_value_needs_correct_and_the_old_file_cannot_undo_it(study, asked, tell):
    tell(f"0,{asked[0]},1")
    with pytest.raises(DataError, match=r"already has 1\.0"):
        tell(f"0,{asked[0]},10")
    assert tell(f"0,{asked[0]},10", correct=True) == "1 corrected"
    assert tell(f"0,{asked[0]},1") == "1 already known"
    assert values(study)[0] == 10


def test_correcting_by_graph_needs_a_single_result(study, tell):
    tell(",CCO,1", ",CCN,2", ",CCN,3")
    assert tell(",CCO,5", ",CCN,2", ",CCN,4", correct=True) == "2 corrected, 1 already known"
    assert values(study) == [5, 2, 4]
    with pytest.raises(DataError, match="several results"):
        tell(",CCN,9", correct=True)


def test_the_trial_numbers_of_another_study_are_set_aside(study, tell, caplog):
    assert tell("5,CCO,1", "0,CCN,2") == "2 added"
    assert "not this study's" in caplog.text
    assert tell("5,CCO,1", "0,CCN,2") == "2 already known"
    assert tell("0,CCO,1", "1,CCC,3", trial_numbers=False) == "1 added, 1 already known"
