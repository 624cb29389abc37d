"""What a drawn SVG shows."""

import re
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def strokes(svg, name):
    """The points of each stroke or shape in the first group of that name."""
    group = next(node for node in ElementTree.fromstring(svg).iter(f"{SVG}g") if node.get("id") == name)
    outline = " ".join(path.get("d", "") for path in group.iter(f"{SVG}path"))
    return [
        [(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+) (-?[\d.]+)", stroke)]
        for stroke in outline.split("M")[1:]
    ]


def chosen_spots(svg):
    """For each panel, where the chosen sites' dots are, in points from the top left."""
    groups = [node for node in ElementTree.fromstring(svg).iter(f"{SVG}g") if node.get("id") == "chosen"]
    return [
        [(float(dot.get("x")), float(dot.get("y"))) for dot in group.iter(f"{SVG}use")] for group in groups
    ]
