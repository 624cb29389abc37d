"""What is written out by hand agrees with the declaration of the fields."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

from compactloc import library
from compactloc.model.field_types import (
    Choice,
    Flag,
    Fraction,
    Limits,
    Number,
    Seconds,
    Signed,
    Sites,
    Text,
    Whole,
    WholeOrWord,
)
from compactloc.model.fields import FIELDS, PROBLEM, READING, SOURCES
from compactloc.model.problem import BUDGET_FIELDS, FRONTIER_FIELDS, Problem
from compactloc_api.export import COLUMNS
from compactloc_api.uploads import Tables
from compactloc_cli.client import Client

DATA = {*SOURCES, *READING, "sites"}
ASKED = set(PROBLEM) - set(FRONTIER_FIELDS)
SEARCHING = {"p", "method", "gamma", "time_limit", "max_gap", "include", "exclude", "only"}
ONE_BUDGET = {*BUDGET_FIELDS, "method", "gamma"}
PLAIN = {
    Whole: int,
    Number: float,
    Seconds: float,
    Fraction: float,
    Sites: str,
    Text: str,
    Signed: float,
    Flag: bool,
    WholeOrWord: int,
}
RUNNERS_UP = {"alternatives", "max_overlap"}
SIGNATURES = {
    Problem: set(PROBLEM),
    library.solve: {*DATA, *ASKED, "threads"},
    library.frontier: {*DATA, *ASKED, "threads", "budget", "max_points"} - ONE_BUDGET - RUNNERS_UP,
    library.evaluate: {*DATA, *ASKED, "placement"} - SEARCHING - RUNNERS_UP,
    library.inspect: DATA,
    Client.upload: {*DATA, "self"},
}


def leaves(hint):
    """The types and literal values that a hint is made of."""
    return {leaf for part in get_args(hint) for leaf in leaves(part)} or {hint}


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_a_signature_has_its_fields_with_their_types_and_defaults(function):
    parameters = inspect.signature(function).parameters
    assert set(parameters) == SIGNATURES[function]
    for name in parameters.keys() & FIELDS.keys():
        field, parameter = FIELDS[name], parameters[name]
        assert parameter.default in ([parameter.empty] if field.required else [None, field.default]), name
        if name in SOURCES:
            continue
        hinted = leaves(parameter.annotation) - {type(None)}
        if isinstance(field.type, Choice):
            assert hinted == set(field.type.words), name
        elif isinstance(field.type, Limits):
            assert hinted == {str, PLAIN[type(field.type.each)]}, name
        else:
            assert PLAIN[type(field.type)] in hinted, name


def test_json_uploads_and_exports_have_their_fields():
    assert set(Tables.model_fields) == DATA
    assert set(COLUMNS) >= set(PROBLEM)


def test_the_manual_has_a_line_for_each_field():
    page = (Path(__file__).parents[1] / "docs/commands.md").read_text()
    table = re.search(r"^\| field \|.*?\n\n", page, re.MULTILINE | re.DOTALL)[0]
    listed = []
    for line in table.strip().splitlines()[2:]:
        names, meaning, default, sweeps = (cell.strip() for cell in line.split("|")[1:-1])
        for name in re.findall(r"`(\w+)`", names):
            listed.append(name)
            field = FIELDS[name]
            assert (sweeps == "yes", default == "required") == (field.sweeps, field.required), name
            assert ("`exact` only" in meaning) == field.exact_only, name
            assert not field.default or default == f"`{str(field.default).removesuffix('.0')}`", name
            assert all(f"`{word}`" in meaning for word in getattr(field.type, "words", ())), name
    assert listed == list(FIELDS)
