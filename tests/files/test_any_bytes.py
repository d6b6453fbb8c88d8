"""Whatever a file holds, reading it gives a network or a GsbmError."""

import numpy as np
import pytest

from tests.files.fuzz import SAMPLES, WORDS, read_or_refuse

TRIALS = 60


def junk(random):
    if random.random() < 0.5:
        return WORDS[random.integers(len(WORDS))]
    return random.bytes(random.integers(4))


@pytest.mark.parametrize("case", SAMPLES)
def test_a_damaged_file(case, tmp_path):
    random = np.random.default_rng(list(SAMPLES).index(case))
    for _ in range(TRIALS):
        content = SAMPLES[case]
        for cut in random.integers(0, 13, random.integers(1, 5)):
            at = random.integers(len(content) + 1)
            content = content[:at] + junk(random) + content[at + cut :]
        read_or_refuse(content, tmp_path / "data")


def test_noise(tmp_path):
    random = np.random.default_rng(1)
    for size in range(TRIALS):
        read_or_refuse(b"".join(junk(random) for _ in range(size)), tmp_path / "data")


@pytest.mark.parametrize("word", [*WORDS, b"/", b"c x\r\n", b"a 1 "])
def test_a_long_run_of_one_word_ends(word, tmp_path):
    """A pattern that backtracks would never return."""
    read_or_refuse(word * 300 + b"?", tmp_path / "data")
