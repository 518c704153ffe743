"""The name by which a class of a map is found in a look-up table."""

import re

_WHOLE_NUMBER = re.compile(r"([-+]?\d{1,18})(?:[.,]0+)?", re.ASCII)


def class_key(name: object) -> str:
    """One spelling for a whole number, however it was stored. Codes keep their letter case.

    >>> class_key(2), class_key("2.0"), class_key("02"), class_key(" Hn21")
    ('2', '2', '2', 'Hn21')
    """
    text = str(name).strip()
    return str(int(whole[1])) if (whole := _WHOLE_NUMBER.fullmatch(text)) else text
