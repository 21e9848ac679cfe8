"""The ledger's verdicts are the ones that the computation gives."""

from chlamlib.ledger._dorey_2012 import account


def test_every_verdict_and_erratum_holds_and_every_table_and_figure_has_a_row():
    rows, errata = account()
    assert [row.item for row in rows if row.verdict != row.stated] == []
    assert [erratum.place for erratum in errata if not erratum.holds] == []
    items = [row.item for row in rows]
    for name in ("A1", "A4", "A5", "B1", "B2", "B3"):
        assert any(item.startswith(f"Table {name}") for item in items)
    assert {"Tables A2 and A3", "Figure A1", "Figure A2", "Figure A3"} <= set(items)
