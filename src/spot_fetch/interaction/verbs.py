"""Whether a verb asks Spot for something: "bring the cup" does, "I will bring the cup" does not."""

import re

from spot_fetch.interaction import words as w

_ADVERBS = r"(?: (?:just|please|kindly|also|really|still|quickly|only|now|then|possibly|go and))*"
_ASKS_LEAVE = re.compile(
    r"\b(?:(?:can|could|may|might) (?:i|we|he|she|(?:room|bed|bay|the|mrs?) \w+)|let (?:me"
    rf"|us)){_ADVERBS}$"
)
_WOULD = re.compile(rf"\b(?:would|could){_ADVERBS}$")
_WILL_HAVE = re.compile(r"\b(?:i|we) (?:will|would (?:like|love) to|need to|want to|must)$")
_AUXILIARIES = (
    "(?: (?:will|would|shall|should|can|could|must|might|am|is|are|was|were|have|has|had|did|do"
    "|going|gonna|about|need|needs|want|wants|to|always|usually|already|never|went|and|go))*"
)
_DONE_BY_OTHERS = re.compile(
    r"\b(?:i|we|he|she|they|who|let (?:me|us)|nurse \w+ing|(?:the|my|his|her) \w+ (?:will|is"
    r"|was|has))"
    rf"{_ADVERBS}{_AUXILIARIES}{_ADVERBS}$"
)
_ASKS_ABOUT = re.compile(
    rf"\b(?:(?:did|have|had) (?:you|he|she|they|\w+one|\w+body)|(?:thanks|thank you) for|used to"
    rf"|who|why (?:did|would) \w+|you (?:already|have|just|were)){_ADVERBS}$"
)
_WISH_OF_ANOTHER = re.compile(
    rf"\b(?:you|does (?:he|she|\w+one|\w+body)|do they|no ?one|nobody|if (?:i|he|she|they|we))"
    rf"(?: (?:would|will|might|may))?{_ADVERBS}$"
)
_LOST = re.compile(
    r"\b(?:lost|mislaid|misplaced|missing|dropped|left (?:my|his|her|their|it)|not (?:find|see))\b"
)
_FIND_MINE = re.compile(
    r"\b(?:find|for) (?:my|his|her) (?:\w+ ){1,3}for (?:me|him|her)\b|\byou (?:please )?find my\b"
)
_HELP_TO = re.compile(r"\bhelp(?: \w+)?(?: to)?$")
_PAST = re.compile(
    r"\b(?:yesterday|earlier|ago|last (?:night|week|time)|this morning|already|at first)\b"
)


def asks(words: list[str], at: int) -> bool:
    """For the verb of fetching, wishing or finding at `at`."""
    verb, clause = words[at], " ".join(words[:at]).rpartition(w.PAUSE)[2].strip()
    after = " ".join(words[at + 1 :]).partition(w.PAUSE)[0].split()
    if verb in w.FINDING_VERBS or verb == "reach":
        is_mine = verb != "reach" and _FIND_MINE.search(" ".join(words))
        wanted_back = is_mine or _HELP_TO.search(clause) or _LOST.search(" ".join(words[:at]))
        return (
            bool(wanted_back) and not clause.endswith("not") and not _DONE_BY_OTHERS.search(clause)
        )
    if _ASKS_ABOUT.search(clause):
        return False
    if verb in w.FETCH_VERBS:
        if _ASKS_LEAVE.search(clause) and verb in ("get", "grab") and not clause.startswith("let"):
            return after[:1] != ["you"]
        if verb.endswith("ing") and verb != "bring":
            return bool(re.search(r"\b(?:mind|by|about|try|help(?: \w+)?)$", clause))
        if "with you" in " ".join(after):
            return False
        return verb != "brought" and not _DONE_BY_OTHERS.search(clause)
    if _WISH_OF_ANOTHER.search(clause) and verb != "have":
        return False
    if verb in ("have", "use"):
        could_use = verb == "use" and _WOULD.search(clause)
        in_stock = verb == "have" and clause.endswith("do you")
        return bool(
            _ASKS_LEAVE.search(clause) or _WILL_HAVE.search(clause) or could_use or in_stock
        )
    if verb in ("like", "love", "appreciate"):
        return bool(re.search(r"\b(?:would|could)\b(?: \w+){0,2}$", clause))
    return not (verb.endswith("ed") and _PAST.search(" ".join([clause, *after])))
