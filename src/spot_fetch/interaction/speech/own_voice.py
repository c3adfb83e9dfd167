"""Telling Spot's own words from those of someone who speaks over it."""

import re

from rapidfuzz.distance import OSA

_WORD = re.compile(r"[a-z0-9']+", re.IGNORECASE)
_LIKE_STOP = re.compile(r"stop|spot|halt|freez|still|stay|move", re.IGNORECASE)


def may_sound_like_stop(own_words: str) -> bool:
    return bool(_LIKE_STOP.search(own_words))


def without_own_words(heard: str, own_words: str) -> str:
    """A word is Spot's if it and a neighbour match what Spot said, or it was a whole clause."""
    if not own_words:
        return heard
    words = _WORD.findall(heard)
    clauses = [_WORD.findall(clause) for clause in re.split(r"[.,;:!?]", own_words)]
    said = [word for clause in clauses for word in clause]
    own = {
        at
        for clause in clauses
        for at, word in enumerate(words)
        if len(clause) == 1 and _alike(word, clause[0])
    }
    for at in range(len(words) - 1):
        for other in range(len(said) - 1):
            if _alike(words[at], said[other]) and _alike(words[at + 1], said[other + 1]):
                own |= {at, at + 1}
    rest = " ".join("," if at in own else word for at, word in enumerate(words))
    return re.sub(r"( ,)+", ",", rest).strip(" ,")


def _alike(heard: str, said: str) -> bool:
    """Allows for a word that is cut short or slightly misheard: "stop" for "stopped" or "Spot"."""
    heard, said = heard.lower(), said.lower()
    if min(len(heard), len(said)) < 4:
        return heard.partition("'")[0] == said.partition("'")[0]
    return said.startswith(heard) or sorted(heard) == sorted(said) or OSA.distance(heard, said) < 2
