"""What a drawn SVG shows."""

from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def chosen_spots(svg):
    """For each panel, where the chosen sites' dots are, in points from the top left."""
    groups = [node for node in ElementTree.fromstring(svg).iter(f"{SVG}g") if node.get("id") == "chosen"]
    return [
        [(float(dot.get("x")), float(dot.get("y"))) for dot in group.iter(f"{SVG}use")] for group in groups
    ]
