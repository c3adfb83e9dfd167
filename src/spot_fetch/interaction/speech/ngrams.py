"""A trigram language model in the ARPA format."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

Gram = tuple[str, ...]
_START, _END = "<s>", "</s>"


def arpa_model(
    sentences: Iterable[list[str]], background: dict[str, float], escape: float, opening: float
) -> str:
    """Count `sentences`, and mix in `background`, the probabilities of words in general English.

    Each history leaves the share `escape` to the next shorter one, and the start of a sentence
    leaves `opening`. The background gives other speech something to be recognised as.
    """
    followers: dict[Gram, Counter[str]] = defaultdict(Counter)
    for sentence in sentences:
        words = [_START, *sentence, _END]
        for at in range(1, len(words)):
            for length in range(min(at, 2) + 1):
                followers[tuple(words[at - length : at])][words[at]] += 1

    scale = 0.5 / sum(background.values())
    chances: dict[Gram, float] = {(word,): scale * p for word, p in background.items()}
    backoffs: dict[Gram, float] = {(): 0.5}
    for history in sorted(followers, key=len):
        left = backoffs.setdefault(history, opening if history == (_START,) else escape)
        total = followers[history].total()
        for word, count in followers[history].items():
            gram = (*history, word)
            shorter = left * chances[gram[1:]] if history else chances.get(gram, 0.0)
            chances[gram] = (1 - left) * count / total + shorter
    chances[(_START,)] = 1e-99

    orders = [sorted(gram for gram in chances if len(gram) == n) for n in (1, 2, 3)]
    lines = ["\\data\\", *(f"ngram {n}={len(grams)}" for n, grams in enumerate(orders, 1))]
    for n, grams in enumerate(orders, 1):
        lines.append(f"\n\\{n}-grams:")
        for gram in grams:
            backoff = f" {math.log10(backoffs.get(gram, 1.0)):.4f}" if n < 3 else ""
            lines.append(f"{math.log10(chances[gram]):.4f} {' '.join(gram)}{backoff}")
    return "\n".join([*lines, "\n\\end\\\n"])
