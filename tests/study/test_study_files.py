"""Study files as people write and save them."""

import json

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML
from runs import ROD
from studies import ROOT, SHIPPED, write

import rbdo
from rbdo.commands.schema import study_schema
from rbdo.study.reader import read_study
from rbdo.study.schema import Study

CLEAN = "title: Träger, 20 °C" + ROD
ALL_SHIPPED = sorted(set(SHIPPED.rglob("*.yaml")) - set(SHIPPED.rglob("published/*")))


def read(folder, content):
    path = folder / "study.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_study(path).study


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("design", "Design").replace("normal", "NORMAL").replace("std", "Std"),
        CLEAN.replace("300", '"300"').replace("beta: 3", "beta: '3'"),
        CLEAN.replace("1000", "1e3"),
    ],
    ids=range(9),
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, saved):
    assert read(tmp_path, saved) == read(tmp_path, CLEAN)


def test_names_that_yaml_could_take_for_booleans_stay_names(tmp_path):
    text = "constants: {Y: 1, N: 2, no: 3, on: 4}\ndefine: {sum: Y + N + no + on + 2e5}"
    assert rbdo.evaluate(write(tmp_path, text))["values"] == {"sum": 200_010}


def test_extends_merges_mappings_replaces_lists_and_deletes_on_null(tmp_path):
    (tmp_path / "base é").mkdir()
    write(tmp_path / "base é", ROD + "methods: [ria, pma]\nconstants: {c: 1}", "rod.yaml")
    changes = "random: {R: {std: 20}}\nmethods: [sora]\nconstants: {c: null}"
    study = read(tmp_path, f"extends: base é/rod.yaml\n{changes}")
    assert (study.random["R"].mean, study.random["R"].std) == (300, 20)
    assert (list(study.choices()), study.constants) == (["sora"], {})


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("minimize", "minimise", 7, "Did you mean 'minimize'"),
        ("R*A - S", "R*a - S", 8, "Did you mean 'A'"),
        ("R*A - S", "R*A^2 - S", 8, "**"),
        ("R*A - S", "R*A > S", 8, "never fail"),
        ("R*A - S", "1 - (S > R*A)", 8, "never fail"),
        ("R*A - S", "(R*A > S)*(0 < A < 9)", 8, "never fail"),
        ("R*A - S", '"min(R*A - S, A > 2)"', 8, "never fail"),
        ("R*A - S", '"where(R*A > S, 1, 0)"', 8, "never fail"),
        ("R*A - S}", "safe}\ndefine: {safe: holds, holds: S/A <= R}", 8, "never fail"),
        ("std: 30", "std: -30", 5, "must be positive"),
        ("std: 30", "std: 30,5", 5, "comma"),
        ("normal, mean: 300", "nomral, mean: 300", 5, "Did you mean 'normal'"),
        ("  S:", "  R:", 6, "given twice"),
        ("  S:", "\tS:", 6, "tab"),
        ("[1, 20]", "[20, 1]", 3, "bound"),
        ("target: {beta: 3}", "target: {beta: 3}\nmethods: [sorra]", 10, "Did you mean 'sora'"),
        ("target: {beta: 3}", "target: {beta: 3}\ncorrelation: [[R, A, 0.5]]", 10, "not random"),
        ("target: {beta: 3}", "target: {beta: 3}\nverification: 1e30", 10, "100000000000"),
        ("target: {beta: 3}", "target: {beta: 3}\nextends: study.yaml", 10, "circle"),
        ("minimize: A", "minimize: A\ndefine: {p: q, q: p}", 8, "depend on one another"),
        ("minimize: A", "minimize: [max(A, 1), 0]", 7, "quotes"),
    ],
)
def test_a_fault_is_named_with_its_line_and_cure(tmp_path, old, new, line, words):
    with pytest.raises(rbdo.InputError) as refusal:
        rbdo.check(write(tmp_path, ROD.replace(old, new)))
    assert f"study.yaml:{line}: " in str(refusal.value)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "margin", ["(R*A > S) - 0.5", "where(R*A > S, 1, -1)", "R*A - S*(A > 2)", "min(R*A - S, 1)"]
)
def test_a_margin_that_can_be_negative_may_use_comparisons(tmp_path, margin):
    study = read(tmp_path, ROD.replace("R*A - S", f'"{margin}"'))
    assert [g.text for g in study.limit_states.values()] == [margin]


def test_an_impossible_correlation_names_the_least_possible(tmp_path):
    text = """
        random:
          R: {distribution: lognormal, mean: 1, std: 1}
          S: {distribution: lognormal, mean: 1, std: 1}
        correlation: [[R, S, -0.6]]
        limit_states: {g: R - S}
    """
    with pytest.raises(rbdo.InputError, match=r"study.yaml:5: .* least possible is -0.5\."):
        rbdo.check(write(tmp_path, text))


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(25))
VARIABLES = "".join(f"\n  v{i}: {{bounds: [0, 1]}}" for i in range(2001))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# padding\n" * 120_000, "larger than"),
        ("a: " + "[" * 100_000, "nests deeper"),
        (ALIASES, "aliases"),
        ("a: &a [*a]", "nests deeper"),
        (f"design:{VARIABLES}", "more than 2,000 variables"),
    ],
    ids=["size", "nesting", "aliases", "recursion", "variables"],
)
def test_input_past_a_limit_is_refused(tmp_path, text, words):
    with pytest.raises(rbdo.InputError, match=words):
        read(tmp_path, text)


def test_too_long_a_chain_of_extends_is_refused(tmp_path):
    for index in range(25):
        write(tmp_path, f"extends: {index + 1}.yaml", f"{index}.yaml")
    with pytest.raises(rbdo.InputError, match="more than 20 files"):
        read_study(tmp_path / "0.yaml")


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_any_value_in_any_place_is_read_or_refused_with_a_message(tmp_path_factory, data):
    study = YAML(typ="safe").load((SHIPPED / "plate_with_hole.yaml").read_text())
    study |= {"methods": {"pma": {"surrogate": "mars"}}, "verification": {"samples": 10}}
    holder, key = study, data.draw(st.sampled_from(sorted(study)))
    while isinstance(holder[key], dict | list) and data.draw(st.integers(0, 3)):
        holder = holder[key]
        key = data.draw(st.sampled_from(range(len(holder)) if type(holder) is list else [*holder]))
    odd = [None, True, -1, 0, 1e400, "", "x", "1,5", [], {}, [[]], [1, "x"], {"a": None}, [None]]
    holder[key] = data.draw(st.sampled_from(odd))
    try:
        assert read(tmp_path_factory.getbasetemp(), json.dumps(study)).choices()
    except rbdo.InputError as refusal:
        assert "study.yaml:1: " in str(refusal)


@pytest.mark.parametrize("path", ALL_SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_study_survives_its_spec_and_fits_the_json_schema(path):
    study = read_study(path).study
    assert Study.model_validate(json.loads(json.dumps(study.as_data(), sort_keys=True))) == study
    schema = json.loads((ROOT / "docs" / "study.schema.json").read_text())
    jsonschema.Draft202012Validator(schema).validate(YAML(typ="safe").load(path.read_text()))


def test_the_published_schema_is_current_and_finds_a_misspelt_key():
    schema = study_schema()
    assert json.loads((ROOT / "docs" / "study.schema.json").read_text()) == schema, (
        "Run: rbdo schema > docs/study.schema.json"
    )
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"design": {"h": {"bonds": [1, 2]}}}, schema)
