"""What a release read rightly is still read the same."""

import json
from pathlib import Path

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from tests.release.readings.record import inputs, summary
from tests.solver.inputs.samples import pairs_of

RECORDS = sorted(Path(__file__).parent.glob("*.jsonl"))
# Whole numbers in no order, before others like them, are as likely a coordinate as names. The first release
# took them for names, rightly here and wrongly elsewhere.
TOSS_UP = "may hold names or a coordinate"


def right_readings():
    """A table with two columns of names is right under either, and there the latest release counts."""
    found = {}
    for record in RECORDS:
        for entry in map(json.loads, record.read_text(encoding="utf-8").splitlines()):
            name = entry.pop("input")
            if entry.pop("read") == "rightly":
                found[name] = record.stem, entry
    return found


def test_every_right_reading_is_kept(tmp_path):
    cases, changed, kept = inputs(), {}, 0
    for name, (release, recorded) in right_readings().items():
        try:
            instance = load_instance(**cases[name][0].arguments(tmp_path))
        except InputError as error:
            if not (release == "0.1.0" and TOSS_UP in str(error)):
                changed[name] = str(error)
            continue
        pairs = pairs_of(instance, "delay")
        if (found := summary(instance.sites, lambda *pair, pairs=pairs: pairs[pair])) != recorded:
            changed[name] = found
        kept += 1
    assert not changed
    assert kept > 400
