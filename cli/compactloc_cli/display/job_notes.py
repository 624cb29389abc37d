"""The notes under a table of jobs: each once, every warning before the rest, and few of those."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from compactloc.model.wording import WARNING, counted, is_warning
from compactloc_api.report import reason

_MOST_WARNINGS = 20
_MOST_NOTES = 3
_MOST_RUNS = 3
# Every source has a note that says what it was read as.
_ROUTINE = ": read as "


class JobNotes:
    def __init__(self) -> None:
        self._jobs = 0
        self._places: dict[str, list[int]] = defaultdict(list)

    def add(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Take the notes of the next job."""
        self._jobs += 1
        notes = (note for result in results for note in result.get("notes", ()) if note != reason(result))
        for note in dict.fromkeys(notes):
            self._places[note].append(self._jobs)

    def lines(self) -> list[str]:
        warnings = [note for note in self._places if is_warning(note)]
        others = [note for note in self._places if not is_warning(note)]
        return self._some(warnings, _MOST_WARNINGS, WARNING) + self._some(others, _MOST_NOTES, "")

    def _some(self, notes: Sequence[str], most: int, start: str) -> list[str]:
        """Each note with the jobs that have it. Of too many, the commonest that are not routine."""
        ranked = sorted(notes, key=lambda note: (_ROUTINE in note, -len(self._places[note])))
        # A line that counts one more note would take the room of that note.
        shown = ranked[: most + (len(notes) == most + 1)]
        lines = [start + self._whose(note) + note.removeprefix(start) for note in shown]
        if len(notes) > len(shown):
            lines.append(f"{start}and {len(notes) - len(shown):,} more; --out and --json have them all")
        return lines

    def _whose(self, note: str) -> str:
        """The jobs as `(#1-4, 7) `, or how many they are if that would be long."""
        places = self._places[note]
        if len(places) == self._jobs:
            return ""
        runs: list[list[int]] = []
        for place in places:
            if runs and runs[-1][1] == place - 1:
                runs[-1][1] = place
            else:
                runs.append([place, place])
        if len(runs) > _MOST_RUNS:
            return f"({counted(len(places), 'job')}) "
        return f"(#{', '.join(str(first) if first == last else f'{first}-{last}' for first, last in runs)}) "
