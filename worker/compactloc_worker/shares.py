"""Fair shares of the workers' time, level by level: between owners, then within each, and so on."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

# Whose a turn is, from the widest party to the narrowest.
Path = tuple[Hashable, ...]


class Share:
    """It remembers only how far each party is ahead of its rivals, so nobody saves up time while idle."""

    def __init__(self, weights: Mapping[Hashable, float], credits: Mapping[Hashable, float]) -> None:
        """A party has a weight of 1 and may run no seconds ahead of its rivals, unless it is named here."""
        self._weights, self._credits = weights, credits
        self._lead = 0.0
        self._parts: defaultdict[Hashable, Share] = defaultdict(lambda: Share(weights, credits))

    def next(self, paths: Sequence[Path], depth: int = 0) -> Path:
        """The path that is furthest behind at each level. Of equals, it is the first."""
        if depth == len(paths[0]):
            return paths[0]
        rivals = {path[depth]: self._parts[path[depth]] for path in paths}
        chosen = min(rivals, key=lambda name: rivals[name]._lead - self._credits.get(name, 0))
        least = min(part._lead for part in rivals.values())
        for name, part in list(self._parts.items()):
            part._lead -= least
            if part._lead <= 0 and name not in rivals:
                del self._parts[name]
        return rivals[chosen].next([path for path in paths if path[depth] == chosen], depth + 1)

    def charge(self, path: Path, seconds: float, most: float) -> None:
        """No party gets more than `most` seconds ahead, or it would pay for time that nobody else wanted."""
        if path:
            part = self._parts[path[0]]
            lead = part._lead + seconds / self._weights.get(path[0], 1)
            part._lead = max(-most, min(lead, most))
            part.charge(path[1:], seconds, most)
