"""However known data is laid out, the answer is the right one or a refusal."""

import io
import re
from collections import Counter

import pandas as pd
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from tests.solver.inputs import layouts
from tests.solver.inputs.samples import load, pairs_of

SEEDS = range(250)


def verdict(written, read):
    try:
        found = pairs_of(read())
    except InputError:
        return "refused"
    assert any(found == pytest.approx(answer) for answer in written.answers()), written
    return "right"


@pytest.mark.parametrize(
    ("write", "share"), [(layouts.matrix, 0.9), (layouts.pairs, 0.75), (layouts.points, 0.7)]
)
def test_text(write, share):
    verdicts = Counter(verdict(w, lambda w=w: load(w.text, w.kind, w.column)) for w in map(write, SEEDS))
    # Refusing everything would pass otherwise.
    assert verdicts["right"] > share * len(SEEDS)


def verdicts_on_frame(written):
    frame = pd.read_csv(io.StringIO(written.text))
    written = written._replace(namings=[*written.namings, list(map(str, frame.index))])
    choice = f"{written.kind}:#{written.column or ''}" if written.kind else written.column
    return {
        verdict(written, lambda: load(frame.to_csv(), written.kind, written.column)),
        verdict(written, lambda: load_instance((frame, choice) if choice else frame)),
        verdict(written, lambda: load(frame.to_json(orient="split"), written.kind, written.column)),
    }


@pytest.mark.parametrize("write", [layouts.pairs, layouts.points])
def test_a_frame_and_its_json_are_read_as_their_file_is(write):
    headed = [written for written in map(write, SEEDS) if re.match(r"([a-z]\w*,)+[a-z]\w*\n", written.text)]
    assert len(headed) > 15
    for written in headed:
        assert len(verdicts_on_frame(written)) == 1, written
