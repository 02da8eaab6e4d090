"""Tables of test results, as people save them."""

import numpy as np
import pytest

from rbdo.errors import InputError
from rbdo.study.measurements import read_measurements

VALUES = [1203.5, 987.25, 1100.0]


def read(folder, text, column=None, encoding="utf-8"):
    path = folder / "coupon tests é.csv"
    path.write_bytes(text.encode(encoding))
    return read_measurements(path, column, "strength")


@pytest.mark.parametrize(
    "text",
    [
        "1203.5\n987.25\n1100",
        "1203,5\r987,25\r1100\r",
        "strength, MPa\n1203,5\n987,25\n1100\n",
        "strength [MPa]\n1 203,5\n987,25\n1 100\n",
        "Rm\n1203,5\n987,25\n1100\n",
        "Coupons, batch 7\n\nRm [MPa]\n1203.5\n\n987.25\n1.1E+03\n",
        "id,strength\n1,1203.5\n2,987.25\n3,\n4,1100\n",
        'id,Strength (MPa)\n1,"1,203.50"\n2,"987.25"\n,\n3,"1,100"\n',
        "sep=;\nid;strength;note\n1;1.203,5;a, b\n2;987,25;\n3;1.100;\n",
        "strength;;\n;;\nid; STRENGTH ;t\n;MPa;mm\n1;1 203,5;2\n2;987,25;2\n3;1100;2\n",
        "# lab 3\nid\tstrength\n1\t1203,5\n2\t987,25\nid\tstrength\n3\t1100\n",
        "id   strength\n 1   1203.5\n 2    987.25\n 3   1100\n",
        "strength,modulus\n1203.5,70\n987.25\n1100\n",
        ",,\n,Rm,\n,1203.5,\n,987.25,\n,1100,\n",
    ],
)
def test_each_layout_gives_the_same_numbers(tmp_path, text):
    assert read(tmp_path, text) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_column_with_an_accent_is_found_in_any_encoding(tmp_path, encoding):
    text = "Größe;n\r\n1203,5;1\r\n987,25;2\r\n1100;3\r\n"
    assert read(tmp_path, text, "Größe", encoding) == VALUES


def test_three_decimals_are_decimals_where_the_file_leaves_no_doubt(tmp_path):
    for text in ("1.203\n1.187", "n;strength\n1;1,203\n2;1,187", "t;strength\n.5;1.203\n1;1.187"):
        assert read(tmp_path, text) == [1.203, 1.187]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strength\n1,203\n1,187\n", r"csv:2: '1,203' may be 1.203 or 1203"),
        ("n;strength\n1;1.203\n2;1.187\n", r"csv:2: .*may be"),
        ("strength\n987\n1.012\n", r"csv:3: .*may be"),
        ("strength\n1.5\n2,5\n", r"csv:3: .*another decimal mark"),
        ("n,strength\n1,12\n2,13,5\n3,14\n", r"csv:3: this row has 3 cells"),
        ("n,strength\n1,12,5\n2,13,5\n3,14,5\n", r"csv:\d"),
        ("n,strength\n1,n/a\n2,13\n", r"csv:2: 'n/a' is not a number"),
        ("strength\n12\n#DIV/0!\n13\n", r"csv:3: .*not a number"),
        ("Rm\nabout 11\n12\n13\n", r"csv:2: .*not a number"),
        ("id\n1\n2\n3\n", r"csv:1: no column is called 'strength'"),
        (">500\n12\n13\n", r"csv:1: .*not a number"),
        ("n,strength\n1,12\n2,13\nMean,12.5\n", r"csv:4: 'Mean' is a summary"),
        ("n,strenght\n1,12\n2,13\n", r"csv:1: .*Did you mean 'strenght'"),
        ("strength,strength\n1,12\n2,13\n", r"csv:1: two columns"),
        ("", "no numbers"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_garbled_table_is_read_or_refused_and_never_crashes(tmp_path):
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(1000):
        letters = list("n;strength\n1;1.203,5\n2;987,25\n3;1e3\n")
        for place in rng.integers(len(letters), size=3):
            letters[place] = rng.choice([*"019.,;\t \"'\n-e#²", "", "9" * 400])
        try:
            assert np.isfinite(read(tmp_path, "".join(letters))).all()
        except InputError:
            refused += 1
    assert 0 < refused < 1000
