import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphbo import ConfigError
from graphbo.config.reading import apply_overrides, read_yaml, set_key

TEXT = "# é\nspace:\n  elements: [C, N, No]\n  name: 2024-01-31\nnoise: 1e-3\n"
VALUES = {"space": {"elements": ["C", "N", "No"], "name": "2024-01-31"}, "noise": 0.001}
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("configs") / "c.yaml"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_yaml(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == VALUES


def test_anchors_and_merges(read):
    values = read("a: &a {x: 1, y: 2}\nb: &b {<<: *a, y: 3}\nc: {<<: *b, x: 0}")
    assert values["b"] == {"x": 1, "y": 3}
    assert values["c"] == {"x": 0, "y": 3}


def alias_bomb():
    return "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(content, cause, id=cause)
        for content, cause in [
            ("", "got nothing"),
            ("- a", "expected lines of `key: value`"),
            ("seed: 1\nbudget: 2\nseed: 3", "line 3: the key 'seed' is already on line 1"),
            ("a: &a {x: 1}\nb: {<<: *a, y: 1, y: 2}", "the key 'y' is already"),
            ("space:\n\ttype: dag", "line 2.*tab"),
            ("a: [1, 2\nb: 3", "from line 1"),
            ('path: "C:\\data"', "single quotation marks"),
            ("a: {path: ${DATA}/b}", "quotation marks"),
            ("a: 1\n---\nb: 2", "2 YAML documents"),
            ("a: !!python/object/apply:os.getcwd []", "constructor for the tag"),
            ("a: &a [*a]", "no finished anchor"),
            ("a: " + "[" * 100_000, "32 levels of nesting"),
            (
                "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
                "levels of nesting",
            ),
            (alias_bomb(), "200,000 values"),
            ("a: &a 1\nb: [" + "*a, " * 1001 + "]", "1,000 aliases"),
            ("#" * 1_000_001, "1,000,000 bytes"),
        ]
    ],
)
def test_mistakes_name_their_cause(read, content, cause):
    with pytest.raises(ConfigError, match=cause):
        read(content)


def test_a_missing_file_is_a_config_error(tmp_path):
    with pytest.raises(ConfigError, match="no such file"):
        read_yaml(tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    ("before", "override", "after"),
    [
        ({}, "noise=1e-3", {"noise": 0.001}),
        ({}, "solver.time_limit=5", {"solver": {"type": "auto", "time_limit": 5}}),
        ({"solver": "highs"}, "solver.time_limit=5", {"solver": {"type": "highs", "time_limit": 5}}),
        ({"space": {"atoms": 3}}, "space.include=[C=O]", {"space": {"atoms": 3, "include": ["C=O"]}}),
        ({"space": {"atoms": [1, 3]}}, "space.atoms.1=4", {"space": {"atoms": [1, 4]}}),
        ({"candidates": "a.csv"}, "candidates.graph=g", {"candidates": {"path": "a.csv", "graph": "g"}}),
        ({}, "sweep.kernel.type=[sp]", {"sweep": {"kernel.type": ["sp"]}}),
    ],
)
def test_overrides_change_a_copy(before, override, after):
    original = json.dumps(before)
    assert apply_overrides(before, [override]) == after
    assert json.dumps(before) == original


@pytest.mark.parametrize("override", ["budget", "=3", "a..b=1", "budget.x=1", "budget=[1"])
def test_bad_overrides(override):
    with pytest.raises(ConfigError, match="set"):
        apply_overrides({"budget": 3}, [override])


def test_set_key_takes_the_value_as_it_is():
    assert set_key({}, "space.type", "1e-3") == {"space": {"type": "1e-3"}}


@SEEDED
@given(st.text("ab1: -[]{},&*!|>?%<#'\"\n\t.\\", max_size=25))
def test_any_text_gives_a_mapping_or_a_config_error(read, text):
    try:
        assert isinstance(read("k: " + text), dict)
    except ConfigError as error:
        assert "c.yaml" in str(error)
