"""What the chapters use: listings, tables, the figure style, sliders and checks of answers."""

from dsgelab.teaching.checking import check
from dsgelab.teaching.display import listing, table, use_style
from dsgelab.teaching.sliders import Control, explore
from dsgelab.teaching.svg import Panel

__all__ = ["Control", "Panel", "check", "explore", "listing", "table", "use_style"]
