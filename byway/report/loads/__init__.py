"""One plan's link loads, as tables and as a page."""
