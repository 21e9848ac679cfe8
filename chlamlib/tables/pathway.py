"""Counts for the pathway model, from three wide files or one tidy table; and our stored estimates."""

from chlamlib.tables._pathway import read_pathway_counts
from chlamlib.tables._pathway_stored import StoredEstimates, stored_estimates

__all__ = ["StoredEstimates", "read_pathway_counts", "stored_estimates"]
