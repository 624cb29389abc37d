"""Tables whose shape says what they are: triangles, totals, corners and comments."""

import numpy as np
import pandas as pd

from tests.solver.inputs.known.towns import (
    FROM_1,
    IDS,
    KM,
    SPOTS,
    TOWNS,
    File,
    both_ways,
    case,
    csv,
    grid,
    lines,
    listed,
    placed,
    sheet,
    square,
    straight,
    truth,
)

TOWN_KM, ONE_WAY = truth(), np.triu(KM)
NEIGHBOURS = np.eye(5, k=1, dtype=bool) | np.eye(5, k=-1, dtype=bool)


def triangles():
    """As FastANI, Mash and PHYLIP write them, with the cell next to the diagonal like one on it."""
    for edge, value in ("0", 0), ("NA", np.inf), ("100", 100), ("1", 1):
        cells, table = np.where(NEIGHBOURS, edge, KM.astype(str)), np.where(NEIGHBOURS, value, KM)
        for name, sites in ("names", TOWNS), ("ids", IDS):
            lower = [[site, *cells[at, :at]] for at, site in enumerate(sites)]
            upper = [[site, *cells[at, at + 1 :]] for at, site in enumerate(sites)]
            yield (
                f"lower triangle of {name} ending in {edge}",
                case(lines([[5], *lower], "\t"), truth(sites, table)),
            )
            yield (
                f"upper triangle of {name} starting in {edge}",
                case(lines([[5], *upper], " "), truth(sites, table)),
            )
        bare = [cells[at, :at] for at in range(1, 5)]
        yield f"bare triangle ending in {edge}", case(lines([[5], *bare], " "), truth(FROM_1, table))
    yield (
        "triangle with an indented count",
        case(lines([["", 5], *([t, *KM[at, :at]] for at, t in enumerate(TOWNS))], "\t"), TOWN_KM),
    )
    yield (
        "triangle with its diagonal",
        case(lines([[5], *([t, *KM[at, : at + 1]] for at, t in enumerate(TOWNS))], "\t"), TOWN_KM),
    )


def totals():
    for how in "sum", "mean", "median", "max":
        for name, rows in ("both ways", both_ways()), ("one way", listed(headings=["a", "b", "km"])):
            pivot = rows.pivot_table("km", "a", "b", how, margins=True, margins_name="Yhteensä")
            yield f"{how} around a pivot of {name}", case(pivot, TOWN_KM, "Yhteensä")
            yield (
                f"{how} around a saved pivot of {name}",
                case(csv(pivot.round(1), index=True), TOWN_KM, "Yhteensä"),
            )
    yield (
        "totals around ids",
        case(both_ways(IDS).pivot_table("km", "a", "b", margins=True), truth(IDS), "All"),
    )
    yield (
        "totals around saved ids",
        case(csv(both_ways(IDS).pivot_table("km", "a", "b", margins=True), index=True), truth(IDS), "All"),
    )
    body = [[*row, sum(row[1:])] for row in grid()[1:]]
    yield (
        "totals in a sheet",
        case(
            sheet(
                [
                    ["合計 / km", "列ラベル"],
                    ["行ラベル", *TOWNS, "総計"],
                    *body,
                    ["総計", *KM.sum(0), KM.sum()],
                ]
            ),
            TOWN_KM,
            "総計",
        ),
    )
    yield (
        "totals with no grand total",
        case(lines([["", *TOWNS, "Suma"], *body, ["Suma", *KM.sum(0), ""]]), TOWN_KM, "Suma"),
    )
    first = np.pad(KM, (1, 0))
    first[0], first[:, 0], first[0, 0] = first.sum(0), first.sum(1), KM.sum()
    yield "totals first", case(square(["Alle", *TOWNS], first), TOWN_KM, "Alle")
    grouped = listed().pivot_table("km", ["from", "to"], aggfunc="sum", margins=True, margins_name="Razem")
    yield "a total under pairs", case(csv(grouped, index=True), TOWN_KM, "Razem")
    yield (
        "a total under points",
        case(csv(placed([*SPOTS, SPOTS.sum(0)], "xy", [*TOWNS, "Summe"])), straight(SPOTS), "Summe"),
    )
    yield (
        "a mean under points",
        case(csv(placed([*SPOTS, SPOTS.mean(0)], "xy", [*TOWNS, "Mittel"])), None, "Mittel"),
    )
    far = np.pad(KM, (0, 1))
    far[5], far[:, 5] = far.sum(0), far.sum(1)
    yield "a site as far as a total", case(square([*TOWNS, "Far"], far), truth([*TOWNS, "Far"], far))
    yield "a site called total", case(square([*TOWNS[:4], "total"], KM), truth([*TOWNS[:4], "total"]))
    yield (
        "a site called All",
        case(square([*TOWNS[:4], "All"], KM + np.eye(5) / 2), truth([*TOWNS[:4], "All"])),
    )
    corners = [[0, 0], [1, 0], [0, 1], [1, 1]]
    yield "the corners of a square", case(csv(placed(corners, "xy", TOWNS[:4])), straight(corners, TOWNS[:4]))


CASES = {
    **dict(triangles()),
    **dict(totals()),
    **{
        f"ids under the corner {corner!r}": case(lines(grid(IDS, corner)), truth(IDS))
        for corner in ("", "x", "-", "Ort", "\\", "von/nach", "#")
    },
    "ids under a blank corner in a sheet": case(sheet(grid(IDS, None)), truth(IDS)),
    "ids over a blank diagonal": case(
        csv(square(IDS, np.where(KM, KM, np.nan)), index=True), None, "labels or values"
    ),
    "a commented pair": case(File(csv(listed()).data + "# Elm,Box,9\n"), TOWN_KM, "Box"),
    "a commented point": case(File(csv(placed(SPOTS, "xy")).data + "# Box,1,2\n"), straight(SPOTS), "Box"),
    "a commented row of a matrix": case(lines([*grid(), ["# Box", 1, 2, 3, 4, 5]]), TOWN_KM, "Box"),
    "a title like a row": case(File("Survey,2023,2024\n\n" + csv(placed(SPOTS, "xy")).data), straight(SPOTS)),
    "three columns named": case(
        csv(listed(IDS, "abc").assign(d=1)[list("dcba")], "pairs:FILE#a,b,c"), truth(IDS)
    ),
    "three columns numbered": case(
        csv(listed(IDS, "abc")[list("cab")], "pairs:FILE#2,3,1", header=False), truth(IDS)
    ),
    "three columns with no kind": case(csv(listed(TOWNS, "abc").assign(d=1), "FILE#a,b,c"), TOWN_KM),
    "three columns of a frame": case((listed(IDS, "abc").assign(to=1), "pairs:#a, b, c"), truth(IDS)),
    "two columns and hops": case(
        File("x,p,q\n7,a,b\n9,b,c", "links:FILE#p,q,hops"), truth("abc", [[0, 1, 2], [1, 0, 1]])
    ),
    "a comma in the value's heading": case(
        csv(listed(headings=["from", "to", "km, by road"]).assign(h=1), "FILE#km, by road"), TOWN_KM
    ),
    "names and ids for both ends": case(
        csv(
            pd.concat(
                [listed(IDS, ["src_id", "dst_id", "n"]), listed(TOWNS, ["src_name", "dst_name", "km"])],
                axis=1,
            ),
            "pairs:FILE#src_name,dst_name,km",
        ),
        TOWN_KM,
    ),
    "a run of coordinates": case(
        csv(placed(np.pad(SPOTS, ((0, 0), (0, 3))), "abcde").assign(f=FROM_1), "FILE#a,...,e"),
        straight(SPOTS),
    ),
    "pairs with a host and a zone": case(
        csv(listed(headings=["host", "peer", "rtt"]).assign(zone="z")), TOWN_KM
    ),
    "a site as far as a total over a blank diagonal": case(
        File(",a,b,c,d\na,,1,2,3\nb,1,,3,4\nc,2,3,,5\nd,3,4,5,"),
        truth("abcd", [[0, 1, 2, 3], [1, 0, 3, 4], [2, 3, 0, 5]]),
    ),
    "a triangle of two": case(File("2\nElm\nFir\t0"), truth(TOWNS[:2], [[0, 0]])),
    "a title between a count and a triangle": case(
        lines([[5], ["Roads"], *([t, *KM[at, : at + 1]] for at, t in enumerate(TOWNS))]), TOWN_KM
    ),
    "sites named like points": case(
        csv(listed([(0, at) for at in FROM_1], "abc")), truth([(0, at) for at in FROM_1])
    ),
    "a total on one side of a pivot": case(
        listed().pivot(index="from", columns="to", values="km").pipe(lambda f: f.assign(Soma=f.sum(axis=1))),
        TOWN_KM,
        "Soma",
    ),
}
