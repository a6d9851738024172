"""The .m dialect. Expected values are what Octave gives."""

import numpy as np
import pytest

from pyucopf.errors import InputError
from pyucopf.io.mfile.reader import read_mfile

PROGRAMS = [
    ("x = [1 -2]", [[1, -2]]),
    ("x = [1 - 2]", -1),
    ("x = [1-2]", -1),
    ("x = [1 , -2 +3]", [[1, -2, 3]]),
    ("x = [50/4 -50/4 50 /4]", [[12.5, -12.5, 12.5]]),
    ("x = [(1 -2) 3]", [[-1, 3]]),
    ("a = [4 5]; x = [a (1)]", [[4, 5, 1]]),
    ("a = [4 5]; x = [a(1) a(end)*2]", [[4, 10]]),
    ("a = [4 5]; x = [a' a']", [[4, 4], [5, 5]]),
    ("x = [1 ~0 1 ~= 0]", [[1, 1, 1]]),
    ("x = [1 2 ... one row\n 3]", [[1, 2, 3]]),
    ("x = [1 2 ...\n-3]", [[1, 2, -3]]),
    ("x = [1,2 % a ] isn't the end\n\n 3,4,;\n]", [[1, 2], [3, 4]]),
    ("x = [1\n%{\n2\n%{\n3\n%}\n4\n%}\n5]", [[1], [5]]),
    ("x = [.5 5. 1e3 1E-2 1d1 -Inf NaN]", [[0.5, 5, 1000, 0.01, 10, -np.inf, np.nan]]),
    ("x = [-2^2, 2^-1, 2^3^2, 1+2*3, 8/2/2, 1/0]", [[-4, 0.5, 64, 7, 2, np.inf]]),
    ("x = 2.^[1 2] + 6./[2 3]", [[5, 6]]),
    ("x = [1 2; 3 4] * [1; 1]", [[3], [7]]),
    ("x = [1:3, 6:-2:1, 1:0]", [[1, 2, 3, 6, 4, 2]]),
    ("x = numel(0:0.1:0.3)", 4),
    ("x = [[1; 2] [3; 4]; [] 5 6]", [[1, 3], [2, 4], [5, 6]]),
    ("a = [1 2; 3 4]; x = a(:)'", [[1, 3, 2, 4]]),
    ("a = [1 2; 3 4]; x = a(a(:, 1) > 1, :)", [[3, 4]]),
    ("x = [1 2; 3 4]; y = x; y(1) = 9;", [[1, 2], [3, 4]]),
    ("x = [1 2]; x(end+1, :) = [3; 4]; x(1, 3) = 5", [[1, 2, 5], [3, 4, 0]]),
    ("x = [1 2; 3 4; 5 6]; x([1 3], :) = []", [[3, 4]]),
    ("x = zeros(2, 2); x(:) = 1:4", [[1, 3], [2, 4]]),
    ("x = find([0; 2; 0; 1])", [[2], [4]]),
    ("x = []; for k = 1:3, x = [x k^2]; end", [[1, 4, 9]]),
    ("if 0, x = nothing(1); elseif 1 || nothing, x = 2; else x = 3; end", 2),
    ("c = {'a', 'b'}; c{3} = 'a'; x = strcmp(c, 'a')", [[1, 0, 1]]),
    ("s.if.map = [1 2]; s.if.map(2) = 7; x = s.if.map", [[1, 7]]),
    ("[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, x] = idx_brch", 14),
    ("[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, x] = idx_gen", 22),
    ("define_constants; c = idx_dcline; x = [REF PD RAMP_30 ANGMIN NCOST c.LOSS1]", [[3, 3, 19, 12, 4, 17]]),
]


@pytest.fixture
def run(tmp_path):
    def evaluate(text):
        (tmp_path / "f.m").write_text(text, encoding="utf-8")
        return read_mfile(tmp_path / "f.m")

    return evaluate


@pytest.mark.parametrize(("text", "expected"), PROGRAMS)
def test_program_gives_matlabs_value(run, text, expected):
    np.testing.assert_array_equal(run(text).variables["x"], np.array(expected, dtype=float), strict=True)


def test_text_and_cells(run):
    found = run("a = 'it''s 5 % [';\nb = {'x' \"y\"\n 1 'z'};\nc = ['p' 'q'];\nd = {'u'; 'v'}';").variables
    assert found == {"a": "it's 5 % [", "b": [["x", "y"], [1, "z"]], "c": "pq", "d": ["u", "v"]}


def test_function_gives_only_its_outputs_and_stops_at_return(run):
    assert run("function s = f(unused)\nt = 2;\ns.a = t;\nreturn\ns.a = 3;\nend").variables == {"s": {"a": 2}}


@pytest.mark.parametrize("first", ["1", "2/2"], ids=["plain numbers", "expressions"])
def test_rows_keep_their_lines_through_copies_and_edits(run, first):
    text = f"t = [ % head\n{first} 2\n%{{\n%}}\n3 4; 5 6\n];\ns.bus = t;\ns.bus(1) = 0;\nt(1, :) = [];"
    assert run(text).row_lines == {"s.bus": [2, 5, 5]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = [\n1 2 3\n1 2\n1 2 3]", "line 3: this row has 2 values, but line 2 has 3"),
        ("x = [\n1 2\n1 2 3\n1 2 3]", "line 2: this row has 2 values, but line 3 has 3"),
        ("x = [\n1 2\n1 abc]", 'line 3: "abc" is not a number'),
        ("x = [\n1 2\n1 'a']", 'line 3: column 2 holds the text "a"'),
        ("x = [\n1 2O]", 'line 2: "2O" is not a number'),
        ("x = [\n1 2.3.4]", 'line 2: "2.3.4" is not a number'),
        ("x = [\n1,,2]", 'line 2: unexpected ","'),
        ("\nx = [1 2\ny = [3];", r'line 2: "\[" is not closed'),
        ("\nx = [1 2 % cut off", r'line 2: "\[" is not closed'),
        ("x = 1];", "line 1: .* no matching opening"),
        ("\nx = 'abc", "line 2: the text .* is not closed"),
        ("\n%{\nx = 1", "line 2: the block comment is not closed"),
        ("x = 1;\nscale_load(2, x);", 'line 2: "scale_load" is not'),
        ("x = 1;\nwhile x, end", 'line 2: "while" is not supported'),
        ("\nif 1\nx = 1;", 'line 2: "if" has no matching "end"'),
        ("x = 1 2", 'line 1: unexpected "2"'),
        ("x = [1 2];\ny = x(3)", "line 2: subscript 3 is outside"),
        ("x = [1 2];\ny = x(0)", "line 2: a subscript is 0"),
        ("x = [1 2];\nx(:) = [1 2 3]", "line 2: .* does not fit"),
        ("x = [1 2] + [1 2 3]", "line 1: .* does not fit"),
        ("s.a = 1;\nx = s.b", 'line 2: s has no field "b"'),
        ("x = sqrt(-1)", "line 1: the result is a complex number"),
        ("x = sqrt(1, 2)", "line 1: sqrt is not supported with these 2 arguments"),
        ("x = 1:1e30", "line 1: the statement cannot be evaluated"),
        pytest.param("x = " + "(" * 2000, "line 1: .* nested too deeply", id="nesting"),
        ("function s = f\nt = 1;", 'never sets its output "s"'),
    ],
)
def test_error_names_the_line_and_the_cause(run, text, message):
    with pytest.raises(InputError, match=f"f.m.*{message}"):
        run(text)


def test_damaged_programs_are_evaluated_or_refused_but_never_crash(run):
    random, refused = np.random.default_rng(0), 0
    pieces = [*"[](){}',;:=.~-\n ", "end", "x", "1", "[]", "{}", "'a'", "s."]
    for _ in range(1500):
        text = PROGRAMS[random.integers(len(PROGRAMS))][0]
        at = random.integers(len(text))
        try:
            run(text[:at] + pieces[random.integers(len(pieces))] + text[at + random.integers(3) :])
        except InputError:
            refused += 1
    assert 0 < refused < 1500
