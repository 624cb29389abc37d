"""Strings, correlations, negative values and a value for missing pairs. The data are made up."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import compactloc
from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sending import as_source
from compactloc.model.distances.triangles import triangles_of
from compactloc.model.storage import dump_instance, restore_instance
from tests.solver.inputs.samples import load, noted, pairs_of, refusal, source, table_of

RANDOM = np.random.default_rng(7)
ROWS = RANDOM.random((9, 70)) < 0.3
TEXTS = ["".join(map(str, row)) for row in ROWS.astype(int)]
NAMES = [f"m{at}" for at in range(len(ROWS))]


class BitVector:
    """A stand-in for RDKit's, with what of it is used."""

    def __init__(self, text):
        self._text = text

    def ToBitString(self):
        return self._text


def lines(*rows):
    return source("\n".join(",".join(map(str, row)) for row in rows))


VECTORS = list(map(BitVector, TEXTS))
FINGERPRINTS = {
    "flags": ROWS,
    "floats": ROWS.astype(float),
    "lists": ROWS.astype(int).tolist(),
    "strings": TEXTS,
    "by name": dict(zip(NAMES, TEXTS, strict=True)),
    "vectors": VECTORS,
    "a frame of vectors": pd.DataFrame({"name": NAMES, "weight": RANDOM.random(9), "fp": VECTORS}),
    "a frame of flags": pd.DataFrame(ROWS, NAMES).add_prefix("bit"),
    "a column": lines(("name", "bits"), *zip(NAMES, TEXTS, strict=True)),
    "no header": lines(*zip(NAMES, TEXTS, strict=True)),
    "one a line": lines(*zip(TEXTS)),
    "rows": source(pd.DataFrame(ROWS.astype(int), NAMES).add_prefix("bit").to_csv()),
}


@pytest.mark.parametrize("form", FINGERPRINTS)
def test_fingerprints_read_alike_here_and_when_sent(form):
    for given in FINGERPRINTS[form], as_source(FINGERPRINTS[form], "cost"):
        for metric, expected in ("tanimoto", pdist(ROWS, "jaccard")), ("hamming", pdist(ROWS, "cityblock")):
            instance = load_instance(given, metric=metric)
            np.testing.assert_allclose(table_of(instance.cost), squareform(expected))
            assert not noted(instance, "Warning")


@pytest.mark.parametrize(
    "given",
    [
        source("sample,barcode,reads\nS01,ACGT,5\nS02,ACGA,7\nS03,TTGA,9"),
        source("ACGT\nACGA\nTTGA"),
        source("ACGT,s1\nACGA,s2\nTTGA,s3"),
        source("name,s1,s2,s3\nx1,AA,AG,CC\nx2,AA,AG,CT\nx3,GG,AA,CT"),
        source("id,word\n1,köln\n2,kölx\n3,ablx"),
        source("name,hue,size,cut,legs\na,red,big,x,4\nb,red,big,x,2\nc,blue,small,x,2"),
        np.array([[5, 1.5, 0, -3], [5, 1.5, 0, 300], [7, 2, 0, 300]]),
    ],
    ids=range(7),
)
def test_hamming_counts_places_of_any_symbols(given):
    assert squareform(table_of(load_instance(given, metric="hamming").cost)).tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("text", "metric", "words"),
    [
        ("name,bits\na,1011\nb,110\nc,1110", "jaccard", "row 3: '110' has 3 places, but row 2 has 4"),
        ("name,bits\na,1011\nb,1210\nc,1110", "jaccard", "row 3: '1210' is not all 0 and 1"),
        ("name,f,g,h\na,1,0,1\nb,0,2,1\nc,1,1,0\nd,0,0,1", "jaccard", "row 3: jaccard needs rows of 0 and 1"),
        ("name,i7,i5\na,ACGT,TTGA\nb,CCGT,ATGA", "hamming", "as in FILE#i5"),
        ("name,d1,d2,d3\na,1,2,4\nb,0.1,0.1,0.1", "correlation", "'b' is constant"),
    ],
    ids=range(5),
)
def test_refusals(text, metric, words):
    assert words in refusal(text, metric=metric)


def test_a_site_with_no_string_is_left_out_and_two_empty_ones_are_alike():
    instance = load("name,bits\nz,\na,0000\nb,0000\nc,0110", metric="jaccard")
    assert pairs_of(instance) == {("a", "b"): 0, ("a", "c"): 1, ("b", "c"): 1}
    assert noted(instance, "Warning", "left out 1 site", "'z'")


def test_bits_offer_what_other_distances_do():
    id, data = dump_instance(load_instance(ROWS, metric="jaccard"))
    bits, table, order = restore_instance(data).cost, squareform(pdist(ROWS, "jaccard")), np.array([4, 0, 7])
    np.testing.assert_allclose(table_of(bits.take(order)), table[np.ix_(order, order)])
    np.testing.assert_allclose(bits.between(order, np.array([1])), table[order, 1])
    np.testing.assert_allclose(table[order[:, None], bits.nearest(order, 3)], np.sort(table[order])[:, 1:4])
    assert id != dump_instance(load_instance(ROWS, metric="hamming"))[0]


@pytest.mark.parametrize(
    ("dtype", "metric", "share"), [(np.uint8, "jaccard", 0.6), (np.float32, "cosine", 0.1)]
)
def test_a_large_array_is_not_copied(dtype, metric, share):
    rows = np.ones((6000, 2048), dtype)
    rows[0, 0] = 0
    tracemalloc.start()
    instance = load_instance(rows, metric=metric)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(instance.sites), peak < share * rows.nbytes) == (6000, True)


def test_a_large_float32_array_is_still_checked():
    rows = np.ones((3000, 400), np.float32)
    rows[3, 5], rows[6, 0], rows[8], rows[9] = np.nan, np.inf, 1e30, 1e-30
    assert noted(load_instance(rows, metric="cosine"), "left out 2 sites", "'4', '7'")
    rows[10] = 0
    with pytest.raises(InputError, match="'11' is all zeros"):
        load_instance(rows, metric="cosine")


def test_correlation():
    rows = RANDOM.normal(100, 1, (6, 8))
    found = table_of(load_instance(rows, metric="correlation").cost)
    np.testing.assert_allclose(found, squareform(pdist(rows, "correlation")), atol=1e-12)


SIGNED = np.array([[1, -0.5, 0], [-0.5, 1, -2], [0, -2, 1]])


@pytest.mark.parametrize(
    "given",
    [
        SIGNED,
        [-0.5, 0, -2],
        pd.DataFrame(SIGNED, list("abc"), list("abc")),
        source(",a,b,c\na,1\nb,-0.5,1\nc,0,-2,1"),
        source("from,to,r\na,b,-0.5\na,c,0\nb,c,-2"),
        {"a": {"b": -0.5, "c": 0}, "b": {"c": -2}},
    ],
    ids=range(6),
)
def test_negative_values_need_the_flag(given):
    with pytest.raises(InputError, match=r"-0\.5 is negative; give signed"):
        load_instance(given)
    instance = restore_instance(dump_instance(load_instance(given, signed=True))[1])
    assert squareform(instance.cost.values).tolist() == [-0.5, 0, -2]
    assert not noted(instance, "zero")
    assert "negative values, such as -2" in triangles_of(instance.cost).in_words(instance.sites)


def test_no_link_is_negative():
    assert "even with signed" in refusal("from,to,v\na,b,-1\nb,c,2", "links", signed=True)


@pytest.mark.parametrize(
    "given",
    [
        source("from,to,v\n1,2,5\n3,4,7"),
        source("i,j,v\n1,2,5\n3,4,7"),
        {"1": {"2": 5}, "3": {"4": 7}},
        sparse.coo_array(([5, 7], ([0, 3], [1, 2])), (4, 4)),
        source("site,1,2,3,4\n1,0,5,,\n2,5,0,,\n3,,,0,7\n4,,,7,0"),
    ],
    ids=range(5),
)
def test_missing_is_the_value_of_other_pairs_and_sites(given):
    instance = load_instance(given, missing=0, attributes=source("item,weight\n5,9\n4,9\n3,9\n2,9\n1,8"))
    assert {pair: value for pair, value in pairs_of(instance).items() if value} == {
        ("1", "2"): 5,
        ("3", "4"): 7,
    }
    known = dict(zip(instance.sites, instance.attributes["weight"].numbers, strict=True))
    assert known == {"1": 8, "2": 9, "3": 9, "4": 9, "5": 9}
    assert not noted(instance, "Warning")


@pytest.mark.parametrize(
    ("text", "options", "field"),
    [
        ("name,x,y\na,0,0\nb,1,1", {"missing": 0}, "missing"),
        ("from,to,v\na,b,1", {"missing": -1}, "missing"),
        ("from,to,v\na,b,1", {"signed": "no"}, "signed"),
        ("from,to,v\na,b,1", {"missing": 0, "attributes": {"x": {"v": 1}, "y": {"v": 2}}}, "attributes"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(text, options, field):
    with pytest.raises(InputError) as caught:
        compactloc.inspect(source(text), **options)
    assert caught.value.field == field
