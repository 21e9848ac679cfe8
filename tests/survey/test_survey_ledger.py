"""What the book says of Lewis and White (2020) is what the computation gives."""

import pytest

from chlamlib.ledger._lewis_white_2020 import account


@pytest.mark.filterwarnings("error::chlamlib.ReliabilityWarning")
def test_every_verdict_and_erratum_holds():
    rows, errata = account()
    assert [row.item for row in rows if row.verdict != row.stated] == []
    assert [erratum.finding for erratum in errata if not erratum.holds] == []
    covered = {row.item.partition(":")[0] for row in rows}
    assert covered >= {"eTable 1", *(f"eFigure {number}" for number in range(1, 10))}
