"""Headings that say one thing over cells that say another, and likely mistakes."""

import json

import networkx as nx
import numpy as np
import pandas as pd

from tests.solver.inputs.known.towns import (
    DEGREES,
    FROM_1,
    IDS,
    KM,
    SPOTS,
    TOWNS,
    WHOLE_SPOTS,
    File,
    case,
    csv,
    grid,
    lines,
    listed,
    made,
    on_globe,
    placed,
    straight,
    truth,
)

PAIRS, TOWN_KM = listed(), truth()
CHAIN = truth("abcde", abs(np.subtract.outer([0, 1, 3, 6, 10], [0, 1, 3, 6, 10])))
FEATURES = np.column_stack([SPOTS, WHOLE_SPOTS])
VALUES = [
    "Bray index",
    "No. of changes",
    "number of legs",
    "key differences",
    "zip distance",
    "Gebühr",
    "link",
]
COORDINATES = [
    ["flash point", "pour point"],
    ["body mass index", "uv_index"],
    ["sample size", "store area"],
    ["city mpg", "node count"],
    ["no. of beds", "code lines"],
]
SOUTH_WEST = np.where(DEGREES < 0, ["S", "W"], ["N", "E"])


def chain(**attributes):
    graph = nx.Graph()
    for at, (a, b) in enumerate(zip("abcd", "bcde", strict=True)):
        graph.add_edge(a, b, **{key: values[at] for key, values in attributes.items()})
    return graph


def in_minutes(degrees, marks):
    whole, seconds = divmod(round(abs(degrees) * 3600, 2), 3600)
    return f"{whole:.0f}°{seconds // 60:.0f}'{seconds % 60:.2f}\"{marks[bool(degrees < 0)]}"


def geojson(**value):
    return File(json.dumps(value))


def features(*coordinates):
    shapes = [{"type": "Point", "coordinates": place} for place in coordinates]
    return [
        {"type": "Feature", "properties": {"name": town}, "geometry": shape}
        for town, shape in zip([*TOWNS, "Lost"], shapes, strict=False)
    ]


LON_LAT = DEGREES[:, ::-1].tolist()
CASES = {
    **{
        f"values headed {heading}": case(
            csv(listed(headings=["from", "to", heading], table=KM / 2)), truth(table=KM / 2)
        )
        for heading in VALUES
    },
    **{
        f"whole values headed {heading}": case(csv(listed(headings=["from", "to", heading])), TOWN_KM)
        for heading in VALUES[:-1]
    },
    **{f"edges with {heading}": case(chain(**{heading: [1, 2, 3, 4]}), CHAIN) for heading in VALUES[:-1]},
    **{
        f"coordinates headed {more[0]}": case(
            csv(placed(FEATURES, ["a", "b", *more]), "points:FILE"), straight(FEATURES)
        )
        for more in COORDINATES
    },
    "values headed id": case(csv(listed(headings=["from", "to", "id"])), None, "FILE#id"),
    "values beside an index": case(
        csv(PAIRS.assign(route_index=PAIRS.km[::-1].to_numpy())), TOWN_KM, "route_index"
    ),
    "values beside a year": case(csv(PAIRS.assign(year=2024)), TOWN_KM),
    "values beside a clock": case(
        csv(listed(headings=["from", "to", "Preis"]).assign(at="09:15")), TOWN_KM, "'at'"
    ),
    "values beside a product": case(
        csv(listed(headings=["from", "to", "Preis"]).assign(line="4G mast")), TOWN_KM, "'line'"
    ),
    "values beside a street": case(
        csv(PAIRS.assign(depot=[f"{at + 3} {TOWNS[at % 5]}" for at in range(10)])), TOWN_KM
    ),
    "values beside an address": case(csv(PAIRS.assign(probe="192.168.100.200")), TOWN_KM),
    "lengths that count up": case(
        File("from,to,Strecke\na,b,1\nb,c,2\nc,d,3\nd,e,4", "links:FILE"), CHAIN, "Strecke"
    ),
    "edges with a type": case(chain(toll=[1, 2, 3, 4], port=["1G", "10G", "1G", "40G"]), CHAIN),
    "edges with an id": case(
        chain(osmid=[81, 17, 45, 99]), truth("abcde", abs(np.subtract.outer(FROM_1, FROM_1))), "osmid"
    ),
    "edges with a similarity": case(chain(similarity=[1, 2, 3, 4]), CHAIN, "maximize"),
    "edges in GML": case(File(made(lambda file: nx.write_gml(chain(slope_index=[1, 2, 3, 4]), file))), CHAIN),
    "a third coordinate": case(csv(placed(FEATURES[:, :3], ["x", "y", "depth"])), straight(SPOTS), "'depth'"),
    "a series and one more": case(
        csv(placed(FEATURES[:, :3], ["pc1", "pc2", "size"])), straight(SPOTS), "'size'"
    ),
    "a year among coordinates": case(
        csv(placed(SPOTS, "ab").assign(year=[3, 3, 4, 5, 5]), "points:FILE"), None, "'year'"
    ),
    "ids before fractions": case(
        csv(placed(SPOTS, "ab", [48, 14, 61, 27, 33], "Stelle"), "points:FILE"),
        straight(SPOTS, [48, 14, 61, 27, 33]),
        "Stelle",
    ),
    "rising ids before whole numbers": case(
        csv(placed(WHOLE_SPOTS, "ab", IDS, "Stelle"), "points:FILE"), straight(WHOLE_SPOTS, IDS), "Stelle"
    ),
    "ids before names": case(
        csv(
            placed(SPOTS, "ab").set_axis(pd.Index([48, 14, 61, 27, 33], name="Kto")),
            "points:FILE",
            index=True,
        ),
        straight(SPOTS, [48, 14, 61, 27, 33]),
        "Kto",
    ),
    "sites named like a series": case(
        lines(row[:5] for row in grid([f"dim{at}" for at in FROM_1])),
        truth([f"dim{at}" for at in FROM_1[:4]]),
        "only as a row",
    ),
    "a price for each site": case(
        csv(placed(FEATURES[:, :3], ["x", "y", "price"]), "FILE#price"), None, "each site"
    ),
    "a price and nothing else": case(csv(placed(SPOTS[:, :1], ["price"]), "FILE#price"), None, "each site"),
    "one coordinate": case(
        csv(placed(FEATURES[:, :3], ["x", "y", "floor"]), "FILE#floor"),
        straight(WHOLE_SPOTS[:, :1]),
        "each site",
    ),
    "bit strings": case(File("name,bits\na,0110\nb,1100\nc,0011", "points:FILE"), None, "bits"),
    "long bit strings": case(
        File("name,mw,fp\na,1.5,1011010011\nb,2.5,1100101001\nc,3,1000000110", "points:FILE"), None, "bits"
    ),
    "reliability": case(csv(listed(headings=["a", "b", "reliability"])), TOWN_KM, "maximize"),
    "bits and bytes": case(File("from,to,v\na,b,5 GB/s\na,c,6 Gb/s\nb,c,7 GB/s"), None, "mixed units"),
    "points for thousands": case(
        File("from\tto\tkm\na\tb\t1.250\na\tc\t860\nb\tc\t2.040"), None, "thousands"
    ),
    "degrees in Italian": case(csv(placed(DEGREES, ["latitudine", "longitudine"])), on_globe()),
    "degrees in Finnish": case(
        csv(placed(DEGREES, ["leveys", "pituus"]), "points:FILE"), on_globe(), "latitude"
    ),
    "degrees as x and y": case(csv(placed(DEGREES[:, ::-1], "XY")), on_globe(), "latitude"),
    "degrees with hemispheres": case(
        csv(placed(abs(DEGREES), ["lat", "lon"]).assign(ns=SOUTH_WEST[:, 0], ew=SOUTH_WEST[:, 1])), on_globe()
    ),
    "degrees with minutes": case(
        csv(placed([[in_minutes(a, "NS"), in_minutes(b, "EW")] for a, b in DEGREES], ["lat", "lon"])),
        on_globe(),
    ),
    "well-known text": case(csv(placed([f"Point({x} {y})" for x, y in LON_LAT], ["WKT"])), on_globe()),
    "well-known text with heights": case(
        csv(placed([f"POINT Z ({x} {y} 20)" for x, y in LON_LAT], ["WKT"])), on_globe()
    ),
    "well-known text in metres": case(
        csv(placed([f"POINT ({x} {y})" for x, y in SPOTS * 1000], ["geom"])), straight(SPOTS * 1000)
    ),
    "an empty point": case(
        geojson(type="FeatureCollection", features=features(*LON_LAT, [])), on_globe(), "'Lost'"
    ),
    "a multipoint": case(geojson(type="MultiPoint", coordinates=LON_LAT), on_globe(FROM_1)),
    "a line": case(geojson(type="LineString", coordinates=LON_LAT[:2]), None, "LineString"),
}
