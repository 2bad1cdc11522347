"""The HTML report, its figures and the exported tables. Private."""
