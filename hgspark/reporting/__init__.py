"""Figures and pages, from finished tables. Nothing here needs Spark."""
