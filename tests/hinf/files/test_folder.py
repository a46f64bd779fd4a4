import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinf import InvalidInput
from hinf.files import read_problem
from tests.hinf.files.samples import matrices, rows

A = [[1.5, 0], [-2, 1]]


@pytest.fixture(scope="session")
def read_tables(tmp_path_factory):
    def read_tables(encoding="utf-8", **tables):
        folder = tmp_path_factory.mktemp("tables")
        for name, text in tables.items():
            (folder / f"{name}.csv").write_bytes(text.encode(encoding))
        return read_problem(folder).request

    return read_tables


@pytest.mark.parametrize(
    "text",
    [
        "1.5,0\r\n-2,1\r\n\r\n",
        "1,5;0\r-2;1",
        "1,5 0\n-2 1",
        '"1,5","0"\n"-2","1"',
        "  1.5000e+00   0\n\t-2.\t+1",
        "1.5 | 0\n−2 | 1",
        "```csv\n１．５,0\n－２,1\n```",
        "x1,x2\n[m],[m/s]\n1.5,0\n-2,1",
        "x1,x2\n-,1/s\n1.5,0\n-2,1",
        "x1;x2\n°C;%\n1,5;0\n-2;1",
        "x1,x2,Notes\n1.5,0,12\n-2,1,",
        "1.5,0,measured in May\n-2,1",
        'x1,x2,why\n1.5,0,"a guess, at best"\n-2,1,ok',
        "x1,x2\n-,-\n1.5,0\n-2,1",
        "v,p,state\n0,1.5,p\n1,-2,v",
        "speed,position,\n0,1.5,position\n1,-2,speed",
        ",p,v\np,1.5,0\nv,-2,1\nTotal,-0.5,1",
        ",x2,x1\nx1,0,1.5\nx2,1,-2",
        ",speed [m/s],position [m]\nd position/dt,0,1.5\nd speed/dt,1,-2",
        "sep=;\n1,5;0\n-2;1",
        "# by numpy\n1.5, 0\n\n-2, 1",
        "Größe der Strecke;\nx1;x2\n1,5;0\n-2;1\n;\n",
        ",,,\n,1.5,0,\n,-2,1,",
        ",0,1\n0,1.5,0\n1,-2,1",
        "0,1\n1.5,0\n-2,1",
        '"","V1","V2"\n"1",1.5,0\n"2",-2,1',
        "state,x 1,x 2\nx 1,1.5,0\nx 2,-2,1",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_as_any_tool_writes_it_gives_its_matrix(read_tables, text, encoding):
    assert read_tables(encoding, a=text) == {"A": A}


@given(
    B=matrices,
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    header=st.booleans(),
)
def test_any_separator_and_decimal_mark_round_trip(read_tables, B, style, header):
    def table(matrix):
        names = style[0].join(f"x{i}" for i in range(len(matrix[0]))) + "\n"
        lines = (style[0].join(f"{x:.17e}" for x in row) for row in matrix)
        return names * header + "\n".join(lines).replace(".", style[1])

    assert read_tables(A=table(A), B=table(B)) == {"A": A, "B": B.tolist()}


@pytest.mark.parametrize(
    ("tables", "B"),
    [
        ({"A": "1,0\n0,1"}, [[0, 5], [1, 5]]),
        ({"A": "1,5;0\n0;1"}, [[0.5], [1.5]]),
        ({"A": "1;0\n0;1", "R": "1"}, [[0.5], [1.5]]),
        ({"A": "1 0\n0 1", "R": "1 0\n0 1"}, [[0, 5], [1, 5]]),
    ],
)
def test_the_other_files_say_whether_a_comma_separates(read_tables, tables, B):
    assert read_tables(B="0,5\n1,5", **tables)["B"] == B


def test_a_comma_that_nothing_explains_is_asked_about(read_tables):
    with pytest.raises(InvalidInput, match=r'B1 may be decimal marks.*"sep=;"'):
        read_tables(A="1 0\n0 1", B1="0,5\n1,5")
    assert read_tables(A="1 0\n0 1", B1="sep=;\n0,5\n1,5")["B1"] == [[0.5], [1.5]]


def test_an_indented_row_of_0_and_1_is_no_header(read_tables):
    assert read_tables(A="1", C1="\t0\t1\n\t2\t3")["C1"] == [[0, 1], [2, 3]]


def test_a_column_that_starts_with_zero_loses_it_only_under_a_numbered_header(read_tables):
    assert read_tables(A=rows(np.eye(2), ","), B="0\n1")["B"] == [[0], [1]]
    assert read_tables(A="0,1\n1,0\n0,1", B="0\n0\n1")["B"] == [[0], [1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("x,y", "has no numbers"),
        ("1.5,0\n,1", "an empty cell on line 2"),
        ("1.5,0\n\n1.5", "1 entries on line 3, but 2 on line 1"),
        ("1.5,0\n1/2,1", "'1/2' on line 2"),
        ("w2,w1\n1.5,0", "columns that are labelled out of order"),
        ("x2,1.5\nx1,0", "rows that are labelled out of order"),
        ("u\nn/a\n1", "'n/a' on line 2"),
        ("w1,w2\n1,\n2,", "an empty cell on line 2"),
        ("w1,w2\n-,1\n1,2", "'-' on line 2"),
        ("x,w1,w2\np,NaN,0\nv,1,2", "'NaN' on line 2"),
        ("x,w1,w2\np,about 1,0\nv,1,2", "'about 1' on line 2"),
        ("w1,w2\n1,unknown\n1,unknown", "'unknown' on line 2"),
        ("NaN\n1", "'NaN' on line 1"),
        ("#DIV/0!\n1", "'#DIV/0!' on line 1"),
        ("1\n#N/A", "'#N/A' on line 2"),
        ("1 000\n2 000", "'000'"),
        ("1.500;0,5\n0;1", "one decimal mark"),
        ("1.500;0\n0;1", "write 1.5000 or 1500"),
        ('"1,500",0\n0,1', "write 1,5000 or 1500"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_line(read_tables, text, cause):
    with pytest.raises(InvalidInput, match=rf"B1\.csv .*{re.escape(cause)}"):
        read_tables(A="1", B1=text)


def test_labels_put_every_table_in_the_order_of_A(read_tables):
    tables = {"A": ",p,v\np,1.5,0\nv,-2,1", "B": ",f\nv,4\np,3", "Q": ",v,p\nv,6,0\np,0,5"}
    request = read_tables(**tables, C2="v,p\n8,7")
    assert request == {"A": A, "B": [[3], [4]], "Q": [[5, 0], [0, 6]], "C2": [[7, 8]]}


def test_headers_that_disagree_over_unlabelled_rows_are_refused(read_tables):
    with pytest.raises(
        InvalidInput, match="columns of Q are labelled p, v, but the columns of A v, p"
    ):
        read_tables(A="v,p\n0,1.5\n1,-2", Q="p,v\n5,0\n0,6")


def test_files_of_other_names_are_mapped(tmp_path):
    (tmp_path / "dynamics.csv").write_text(rows(A))
    with pytest.raises(InvalidInput, match=r"dynamics\.csv.*--map A="):
        read_problem(tmp_path)
    assert read_problem(tmp_path, variables={"A": "dynamics"}).request == {"A": A}


def test_a_folder_without_a_plant_points_to_batch(read_tables):
    with pytest.raises(InvalidInput, match="hinf batch"):
        read_tables(B="1")
