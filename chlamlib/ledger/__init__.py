"""The ledger of published results: what each source reports, what we get, and a verdict."""
