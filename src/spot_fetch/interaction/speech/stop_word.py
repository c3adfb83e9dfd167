"""The words that the quick path stops for."""

import re

STOP = re.compile(r"\b(?:stop|halt|freeze)\b", re.IGNORECASE)
_LEAD_INS = "please spot robot hey oh no wait just now you to must said and okay stop"
_CALL = re.compile(
    rf"(?:^|[.,!?]|\b(?:{'|'.join(_LEAD_INS.split())}))\s*{STOP.pattern}(?! by\b)", re.IGNORECASE
)


def calls_stop(text: str) -> bool:
    """Not "the stop" or "I stop", which are mostly other words cut short or misheard."""
    return bool(_CALL.search(text))
