"""The ledger of published results: what each source reports, what we get, and a verdict."""

from chlamlib.ledger._account import SOURCES, account

__all__ = ["SOURCES", "account"]
