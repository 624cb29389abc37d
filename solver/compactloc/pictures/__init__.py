"""Pictures of placements and trade-offs, as the bytes of a PNG or SVG file. Any thread may draw."""

from compactloc.pictures.charts import draw_frontier
from compactloc.pictures.placement import draw_placement

__all__ = ["draw_frontier", "draw_placement"]
