import logging

import pytest

from compactloc.errors import InputError
from compactloc_worker import logs
from compactloc_worker.settings import Settings

log = logging.getLogger("compactloc_worker.made_up")


@pytest.fixture
def start(capsys, monkeypatch):
    """Starts logging at a level, and gives a function for the messages written since its last call."""
    monkeypatch.setattr(logging.root, "handlers", [])
    levels = {logger: logger.level for logger in map(logging.getLogger, ("", *logs._OURS))}

    def start(level):
        monkeypatch.setenv("COMPACTLOC_LOG_LEVEL", level)
        logs.start_logging(Settings())
        return lambda: [line.partition(": ")[2] for line in capsys.readouterr().err.splitlines()]

    yield start
    for logger, level in levels.items():
        logger.setLevel(level)


@pytest.mark.parametrize(
    ("level", "written"),
    [("", ["event", "trouble"]), ("DEBUG", ["detail", "event", "trouble"]), ("error", [])],
)
def test_the_level_holds_for_our_own_lines_and_shows_no_library_s_detail(start, level, written):
    lines = start(level)
    log.debug("detail")
    log.info("event")
    logging.getLogger("kombu").info("a URL")
    logging.getLogger("kombu").warning("trouble")
    assert lines() == written


def test_a_wrong_level_is_refused_with_the_right_ones(start):
    with pytest.raises(InputError, match=r"COMPACTLOC_LOG_LEVEL.*'debug', 'info'"):
        start("loud")


def test_a_complaint_that_repeats_is_written_once_and_counted(start, monkeypatch):
    lines = start("info")
    for job in range(1000):
        log.warning("Upgrade")
        log.warning("Job %x-%d failed", job + 0x100, job)
    assert lines() == ["Upgrade", *(f"Job 10{job}-{job} failed" for job in range(logs.MOST_ALIKE))]
    for _ in range(2):
        log.info("event")
        log.warning("Down", extra=logs.NEWS)
    assert lines() == ["event", "Down"] * 2
    monkeypatch.setattr(logs, "REPEAT_SECONDS", 0)
    log.warning("Upgrade")
    assert lines() == ["Upgrade (and 999 like it before)"]


def test_a_user_s_text_stays_on_its_line(start):
    lines = start("info")
    log.info("Batch %s", "a\nb\x1b[2J")
    assert lines() == [r"Batch a\nb\x1b[2J"]
