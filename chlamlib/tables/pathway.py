"""Reading counts for the pathway model: a folder of three wide files, or one tidy table."""

from chlamlib.tables._pathway import read_pathway_counts

__all__ = ["read_pathway_counts"]
