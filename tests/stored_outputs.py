"""How a ``monte-carlo`` cell's text is compared with the stored text."""

import re

RELATIVE_TOLERANCE = 0.1
# Entities are how computed prose writes punctuation, and their digits are no numbers.
_NUMBER = re.compile(
    r"(?<!&#)(?<!&#\d)(?<!&#\d\d)((?:(?<![\w%])[-−+])?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)"
)


def agrees(stored, new):
    """Whether the words are the same, and each number is within 10% or two of its last printed digit."""
    stored_parts, new_parts = _NUMBER.split(stored), _NUMBER.split(new)
    if [part.split() for part in stored_parts[::2]] != [part.split() for part in new_parts[::2]]:
        return False
    return all(map(_close, stored_parts[1::2], new_parts[1::2]))


def _close(stored, new):
    # Years label the results, and a tenth of one is two centuries.
    if re.fullmatch(r"(19|20)\d\d", stored):
        return stored == new
    first, second = (float(text.replace(",", "").replace("−", "-")) for text in (stored, new))
    digits, _, exponent = stored.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return abs(first - second) <= max(RELATIVE_TOLERANCE * max(abs(first), abs(second)), 2.001 * last_digit)
