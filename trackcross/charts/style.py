"""Colours and names shared by every figure.

The colours are Okabe and Ito's, which colour-blind readers can tell apart. Line styles differ
too, for print in grey.
"""

BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"
VERMILION, PURPLE, SKY, BLACK = "#d55e00", "#cc79a7", "#56b4e9", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
TRACK_COLOUR = "#767676"
RATE_COLOUR_MAP = "viridis_r"

METHOD_COLOURS = {
    "count": ORANGE,
    "kac-rice": GREEN,
    "stationary": PURPLE,
    "flux": SKY,
    "corrected": BLUE,
}
METHOD_LINE_STYLES = {
    "count": "--",
    "kac-rice": "-.",
    "stationary": ":",
    "flux": (0, (5, 1, 1, 1, 1, 1)),
    "corrected": "-",
}
METHOD_LABELS = {
    "count": "count (a lower bound)",
    "kac-rice": "kac-rice",
    "stationary": "stationary",
    "flux": "flux",
    "corrected": "corrected",
}
RATE_LABEL = "Crossings per animal per day"
