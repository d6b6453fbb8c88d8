"""Whatever a file holds, reading it gives a network or a GsbmError."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.files.fuzz import SAMPLES, WORDS, read_or_refuse

SEEDED = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 12), st.sampled_from(WORDS) | st.binary(max_size=3)
)


@pytest.mark.parametrize("case", SAMPLES)
@SEEDED
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_a_damaged_file(case, edits, tmp_path):
    content = SAMPLES[case]
    for share, cut, added in edits:
        at = int(share * len(content))
        content = content[:at] + added + content[at + cut :]
    read_or_refuse(content, tmp_path / "data")


@SEEDED
@given(content=st.binary() | st.lists(st.sampled_from(WORDS)).map(b"".join))
def test_noise(content, tmp_path):
    read_or_refuse(content, tmp_path / "data")


@pytest.mark.parametrize("word", [*WORDS, b"/", b"c x\r\n", b"a 1 "])
def test_a_long_run_of_one_word_ends(word, tmp_path):
    """A pattern that backtracks would never return."""
    read_or_refuse(word * 300 + b"?", tmp_path / "data")
