"""Users' files in, validated tables out; and tables written safely."""

from chlamlib.tables._boundaries import Boundaries, read_boundaries
from chlamlib.tables._counts import Counts, sum_age_groups, total_areas
from chlamlib.tables._england import read_deprivation, read_england_series
from chlamlib.tables._labels import parse_age_group, parse_sex
from chlamlib.tables._numbers import parse_number
from chlamlib.tables._read import as_counts, read_counts
from chlamlib.tables._records import read_records
from chlamlib.tables._write import csv_text, write_table

__all__ = [
    "Boundaries",
    "Counts",
    "as_counts",
    "csv_text",
    "parse_age_group",
    "parse_number",
    "parse_sex",
    "read_boundaries",
    "read_counts",
    "read_deprivation",
    "read_england_series",
    "read_records",
    "sum_age_groups",
    "total_areas",
    "write_table",
]
