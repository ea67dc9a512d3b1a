"""A logged job as a page for the print buyer, and as CSV and CGATS."""
