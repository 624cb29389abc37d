"""Data that has types and labels of its own: frames, arrays, graphs, and the files that keep them."""

import bz2
import datetime
import decimal
import ipaddress
import json
import lzma
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse
from scipy.spatial.distance import cdist

from tests.solver.inputs.known.towns import (
    FROM_0,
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
    placed,
    square,
    straight,
    truth,
)

LABELS = {
    "ids": IDS,
    "shuffled ids": [48, 14, 61, 27, 33],
    "a shuffled range": [3, 0, 4, 1, 2],
    "from 1": FROM_1,
    "years": [2019, 2020, 2021, 2022, 2023],
    "negative ids": [-2, -1, 0, 1, 2],
    "floats": [0.25, 0.5, 1.25, 2.5, 7.75],
    "whole floats": [110.0, 220.0, 330.0, 440.0, 550.0],
    "addresses": [f"172.217.160.{110 + at}" for at in FROM_0],
    "address objects": [ipaddress.ip_address(f"10.200.100.{110 + at}") for at in FROM_0],
    "streets": ["8 High", "15 Mill", "2 Park", "40 Quay", "6 Bank"],
    "depths": ["5 m", "10 m", "20 m", "50 m", "80 m"],
    "postcodes": ["01067", "04109", "10115", "20095", "80331"],
    "dates": [datetime.date(2024, month, 1) for month in FROM_1],
    "compass": ["north", "east", "south", "west", "hub"],
    "roles": ["source", "target", "relay", "spare", "edge"],
    "levels": ["host", "rack", "row", "zone", "region"],
}
PAIRS, TOWN_KM, NUMBERED = listed(), truth(), truth(FROM_1)
TRIPLES = list(PAIRS.itertuples(index=False, name=None))
COSINES = cdist(SPOTS, SPOTS, "cosine")
UNIT = (SPOTS / np.linalg.norm(SPOTS, axis=1, keepdims=True)).astype("float32")
GAPPED = np.where(KM == 97, np.inf, KM)


def labelled(name, sites):
    frame, right = square(sites), truth(sites)
    yield f"frame of {name}", case(frame, right)
    yield f"frame of {name}, rows reversed", case(frame.iloc[::-1].rename_axis("plant"), right)
    yield f"file of {name}", case(csv(frame.rename(index=str, columns=str), index=True), right)
    yield f"upper pivot of {name}", case(listed(sites).pivot(index="from", columns="to", values="km"), right)
    yield f"lower pivot of {name}", case(listed(sites).pivot(index="to", columns="from", values="km"), right)
    if not isinstance(sites[0], ipaddress.IPv4Address | datetime.date):
        yield f"parquet of {name}", case(File(frame.rename(columns=str).to_parquet()), right)
        yield f"split JSON of {name}", case(File(frame.to_json(orient="split")), right)
    if not isinstance(sites[0], float):
        yield f"frame of {name}, index reset", case(frame.reset_index(), right)
        yield f"pairs of {name}", case(listed(sites), right)
        yield f"pairs of {name} with no header", case(csv(listed(sites), header=False), right)
    points = pd.DataFrame(WHOLE_SPOTS, sites, ["u1", "u2"])
    yield f"points indexed by {name}", case(points, straight(WHOLE_SPOTS, sites), metric="euclidean")


def zipped(**files):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)

    return made(write)


def parquet(**columns):
    return File(made(lambda file: pq.write_table(pa.table(columns), file)))


def rounded_below_zero():
    table = np.pad(KM, (0, 1), "edge") / 100
    table[4, 5] = table[5, 4] = -1.2e-7
    return table


CASES = {
    **dict(found for name, sites in LABELS.items() for found in labelled(name, sites)),
    "pivot with no values named": case(PAIRS.pivot(index="from", columns="to"), TOWN_KM),
    "pivot of one aggregate": case(PAIRS.pivot_table(["km"], "from", "to", ["min"]), TOWN_KM),
    "pivot with three header rows": case(csv(PAIRS.pivot(index="from", columns="to"), index=True), TOWN_KM),
    "pivot of two values": case((PAIRS.assign(fare=3).pivot(index="from", columns="to"), "km"), TOWN_KM),
    "pivot in Parquet": case(File(PAIRS.pivot(index="from", columns="to").to_parquet()), TOWN_KM),
    "pivot of Polars": case(pl.from_pandas(PAIRS).pivot("to", index="from", values="km"), TOWN_KM),
    "pivot of Polars by ids": case(pl.from_pandas(listed(IDS)).pivot("to", index="from"), truth(IDS)),
    "unstacked": case(PAIRS.set_index(["from", "to"]).unstack(), TOWN_KM),
    "stacked ids": case(square(IDS).stack(), truth(IDS)),
    "melted": case(square().reset_index().melt("index"), TOWN_KM),
    "melted ids": case(square(IDS).reset_index().melt("index"), truth(IDS)),
    "grouped with a list of aggregates": case(PAIRS.groupby(["from", "to"]).agg(["max"]), TOWN_KM),
    "grouped and flattened": case(PAIRS.groupby(["from", "to"]).agg(["max"]).reset_index(), TOWN_KM),
    "sites of two levels": case(
        square(pd.MultiIndex.from_product([["n"], TOWNS])), truth([("n", town) for town in TOWNS])
    ),
    "whole index and float columns": case(pd.DataFrame(KM, IDS, np.array(IDS, float)), truth(IDS)),
    "categories": case(PAIRS.astype({"from": "category", "to": "category"}), TOWN_KM),
    "nullable square": case(square(IDS).astype("Int64"), truth(IDS)),
    "square of text": case(square().astype(str), TOWN_KM),
    "decimals": case(PAIRS.assign(km=[decimal.Decimal(f"{km}0") for km in PAIRS.km]), TOWN_KM),
    "three decimals": case(listed(table=KM + 1 / 8 * (KM > 20)), truth(table=KM + 1 / 8 * (KM > 20))),
    "durations": case(square().apply(pd.to_timedelta, unit="ms"), TOWN_KM),
    "durations in Polars": case(pl.from_pandas(PAIRS.assign(km=pd.to_timedelta(PAIRS.km, "ms"))), TOWN_KM),
    "durations in Parquet": case(
        File(PAIRS.assign(km=pd.to_timedelta(PAIRS.km, "ms")).to_parquet()), TOWN_KM
    ),
    "durations in an array": case(KM.astype("timedelta64[ms]").astype("timedelta64[ns]"), NUMBERED),
    "bare Polars": case(pl.DataFrame(KM), NUMBERED),
    "bare Polars with sites": case(pl.DataFrame(KM), TOWN_KM, sites=TOWNS),
    "named Polars with sites": case(pl.DataFrame(KM, schema=list("abcde")), TOWN_KM, sites=TOWNS),
    "bare Polars in Parquet": case(File(made(pl.DataFrame(KM).write_parquet)), NUMBERED),
    "bare Polars of points": case(
        pl.DataFrame(WHOLE_SPOTS), straight(WHOLE_SPOTS, FROM_1), metric="euclidean"
    ),
    "Polars headed by ids": case(pl.DataFrame(KM, schema=list(map(str, IDS))), truth(IDS)),
    "Polars headed by the compass": case(
        pl.DataFrame(KM, schema=LABELS["compass"]), truth(LABELS["compass"])
    ),
    "bare frame of triples": case(pd.DataFrame(listed(FROM_0).to_numpy()), truth(FROM_0)),
    "bare frame of points": case(
        pd.DataFrame(WHOLE_SPOTS), straight(WHOLE_SPOTS, FROM_0), metric="euclidean"
    ),
    "bare frame of points with ids": case(
        pd.DataFrame(SPOTS, FROM_1), straight(SPOTS, FROM_1), metric="euclidean"
    ),
    "a series of vectors": case(pd.Series(list(SPOTS), TOWNS), straight(SPOTS), metric="euclidean"),
    "triples": case(TRIPLES, TOWN_KM),
    "three triples": case(TRIPLES[:2] + TRIPLES[4:5], truth(TOWNS[:3])),
    "triples of ids": case(list(listed(IDS).itertuples(index=False, name=None)), truth(IDS)),
    "triples under a header": case([["src", "dst", "ms"], *map(list, TRIPLES)], TOWN_KM),
    "triples in an array": case(PAIRS.to_numpy(), TOWN_KM),
    "triples in JSON": case(File(json.dumps(TRIPLES)), TOWN_KM),
    "triples of numbers in an array": case((listed(IDS).to_numpy(), "pairs:"), truth(IDS)),
    "triples as links": case(
        ([("a", "b", 2), ("b", "c", 3)], "links:"), truth("abc", [[0, 2, 5], [2, 0, 3]])
    ),
    "named tuples": case(list(listed(headings=["src", "dst", "km"]).itertuples()), TOWN_KM),
    "a structured array": case(PAIRS.to_records(index=False), TOWN_KM),
    "a view of edges": case(nx.from_pandas_adjacency(square()).edges(data="weight"), TOWN_KM),
    "rows of a sheet": case(grid(), TOWN_KM),
    "rows of a triangle": case([list(row[: at + 1]) for at, row in enumerate(KM)], NUMBERED),
    "keyed by pairs": case({(a, b): km for a, b, km in TRIPLES}, TOWN_KM),
    "keyed by pairs of ids": case(square(IDS).stack().to_dict(), truth(IDS)),
    "keyed by sets": case({frozenset((a, b)): km for a, b, km in TRIPLES}, TOWN_KM),
    "nested ids": case(square(IDS).to_dict(), truth(IDS)),
    "nested attributes": case(nx.to_dict_of_dicts(nx.from_pandas_adjacency(square())), TOWN_KM),
    "a list for each site": case(square().to_dict("list"), TOWN_KM),
    "a list for each column": case(listed(headings=["one", "other", "fee"]).to_dict("list"), TOWN_KM),
    "a vector for each site": case(
        dict(zip(IDS, SPOTS, strict=True)), straight(SPOTS, IDS), metric="euclidean"
    ),
    "a vector for each site in JSON": case(
        File(json.dumps(dict(zip(TOWNS, SPOTS.tolist(), strict=True))), "points:FILE"), straight(SPOTS)
    ),
    "vectors as text": case(csv(pd.DataFrame({"doc": TOWNS, "vector": list(SPOTS)})), straight(SPOTS)),
    "vectors as PostgreSQL writes them": case(
        csv(pd.DataFrame({"id": IDS, "v": [f"{{{x},{y}}}" for x, y in SPOTS]})),
        straight(SPOTS, IDS),
        metric="euclidean",
    ),
    "vectors in JSON Lines": case(
        File(pd.DataFrame({"id": TOWNS, "v": SPOTS.tolist()}).to_json(orient="records", lines=True)),
        straight(SPOTS),
        metric="euclidean",
    ),
    "vectors of a fixed size": case(
        parquet(id=TOWNS, v=pa.array(SPOTS.tolist(), pa.list_(pa.float32(), 2))),
        straight(SPOTS),
        metric="euclidean",
    ),
    "vectors of Polars": case(
        File(made(pl.DataFrame({"id": TOWNS, "v": SPOTS.tolist()}).write_parquet)),
        straight(SPOTS),
        metric="euclidean",
    ),
    "names as bytes": case(
        parquet(name=[town.encode() for town in TOWNS], x=SPOTS[:, 0], y=SPOTS[:, 1]), straight(SPOTS)
    ),
    "tags beside points": case(
        parquet(tags=[["a", "b"]] * 5, name=TOWNS, x=SPOTS[:, 0], y=SPOTS[:, 1]), straight(SPOTS)
    ),
    "masked rows": case(list(np.ma.masked_equal(KM, 97)), truth(FROM_1, GAPPED)),
    "rows of float32": case(list((KM / 10).astype("float32")), truth(FROM_1, KM / 10)),
    "rounding below zero": case(rounded_below_zero(), truth(range(1, 7), rounded_below_zero().clip(0))),
    "rounding below zero in a file": case(
        lines(rounded_below_zero()), truth(range(1, 7), rounded_below_zero().clip(0))
    ),
    "sparse": case(sparse.csr_array(np.triu(KM)), NUMBERED, "not stored"),
    "sparse by keys": case(sparse.dok_array(KM), NUMBERED, "not stored"),
    "pings beside points": case(SPOTS, NUMBERED, delay=KM + np.eye(5) / 5, metric="manhattan"),
    "uneven pings beside points": case(
        SPOTS, NUMBERED, delay=np.triu(KM) + np.tril(KM) / 2 + np.eye(5), metric="cosine"
    ),
    "cosines beside points": case(SPOTS, truth(FROM_1, COSINES), delay=1 - UNIT @ UNIT.T, metric="cosine"),
    "a frame beside points": case(
        SPOTS, truth(FROM_0), delay=pd.DataFrame(KM + 9999 * np.eye(5)), metric="cosine"
    ),
    "distances with a metric": case(KM, None, "distances already", metric="euclidean"),
    "a frame of distances with a metric": case(
        pd.DataFrame(COSINES), None, "distances already", metric="cosine"
    ),
    "as many points as coordinates": case(
        lines(np.tile(SPOTS, 3)[:, :5]), straight(np.tile(SPOTS, 3)[:, :5], FROM_1), metric="euclidean"
    ),
    "three triples of numbers": case([(0, 1, 5.0), (1, 2, 6.0), (2, 0, 7.5)], None, "diagonal"),
    "npz": case(File(made(lambda file: np.savez_compressed(file, KM))), NUMBERED),
    "npz with names": case(File(made(lambda file: np.savez(file, km=KM, names=TOWNS))), TOWN_KM),
    "npz of two": case(File(made(lambda file: np.savez(file, km=KM, fare=KM * 2)), "FILE#km"), NUMBERED),
    "zip": case(File(zipped(**{"km.csv": PAIRS.to_csv(), "__MACOSX/._km.csv": "x"})), TOWN_KM),
    "bzip2": case(File(bz2.compress(PAIRS.to_csv().encode())), TOWN_KM),
    "xz": case(File(lzma.compress(PAIRS.to_json().encode())), TOWN_KM),
    "points in a frame": case(placed(SPOTS, "xy", IDS, "plant"), straight(SPOTS, IDS)),
}
