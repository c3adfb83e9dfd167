"""Text as a list of plain words, and the closed classes of English that requests are made of."""

import re
import unicodedata

from spot_fetch import colours
from spot_fetch.errors import InputError

MAX_TEXT_CHARS = 500
PAUSE = ","  # stands for any punctuation that ends a clause


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def any_of(choices: str) -> str:
    """A group of a regular expression."""
    return f"(?:{choices})"


COLOURS = frozenset(colours.COLOURS)
DETERMINERS = word_set("the a an my your his her our their this that these those some any another")
PRONOUNS = word_set("it them one ones some that this those these another")
RECIPIENTS = word_set("me us him her")
PREPOSITIONS = word_set(
    "to into in inside on onto at from near by next beside behind under underneath above between"
    " with without for off towards toward close opposite across outside of about"
)
CONJUNCTIONS = word_set("and or but then so because if when while which where")
FETCH_VERBS = word_set(
    "bring fetch get grab give hand pass carry take deliver retrieve collect pick send bringing"
    " fetching getting grabbing passing handing brought"
)
WISH_VERBS = word_set(
    "need needs needed want wants wanted like love have use prefer meant mean said asked ordered"
    " requested borrow fancy asking require requires appreciate"
)
FINDING_VERBS = word_set("find finding locate look search")
OTHER_VERBS = FINDING_VERBS | word_set(
    "put place go move turn open shut follow check inspect leave drop release"
    " reach throw wash clean fill remove see read come walk switch hang hold grasp"
)
FILLERS = word_set(
    "please thanks thank you kindly hello hi hey spot robot dog um uh er oh well just now here"
    " there over back up again too also asap right away i we am is are was be it that this would"
    " could can will may do did should ok okay actually sorry wait instead rather only very much"
    " today first soon fast quick upstairs downstairs along straight real urgent tomorrow"
    " later cheers dear mate buddy excuse what how both"
)
YES_WORDS = word_set("yes yeah yep yup yea yah aye affirmative correct confirm confirmed y")
NO_WORDS = word_set("no nope nah negative wrong incorrect n")
STOP_WORDS = word_set("stop halt freeze estop whoa")

_AUXILIARIES = word_set("do does did is was are were would could should must need have has had")
_SPELLINGS = {
    "gray": "grey",
    "violet": "purple",
    "pls": "please",
    "plz": "please",
    "thx": "thanks",
    "u": "you",
    "teh": "the",
    "gimme": "give me",
    "nevermind": "never mind",
    "cannot": "can not",
    "cant": "can not",
    "wont": "will not",
    "aint": "is not",
    "im": "i am",
    "id": "i would",
    "ive": "i have",
    "hes": "he is",
    "shes": "she is",
    "whats": "what is",
    "lets": "let us",
    "someones": "someone is",
    "somebodys": "somebody is",
    "somethings": "something is",
    "thats": "that is",
    "its": "it is",
    "theres": "there is",
    "wheres": "where is",
    "youre": "you are",
    **{f"{verb}nt": f"{verb} not" for verb in _AUXILIARIES},
}
# Without their apostrophe these are other words: ill, well, were, shed.
_CONTRACTIONS = {"ll": " will", "re": " are", "ve": " have", "d": " would"}
_IS = re.compile(  # and no owner's s
    r"(?<=\w)'s(?= (?:an?|the|not|no|been|gone|got|had|on|in|all|too|so|very|just|fine|empty|full"
    r"|here|there|fallen|stuck|stopped|collapsed|(?!drinking|reading|morning)\w{2,}ing)\b)"
)


def split_words(text: str) -> list[str]:
    """Lower-case words without accents or contractions, with PAUSE between clauses."""
    if len(text) > MAX_TEXT_CHARS:
        raise InputError(f"the text has {len(text)} characters; the limit is {MAX_TEXT_CHARS}")
    plain = unicodedata.normalize("NFKD", re.sub("[`\u2019\u00b4]", "'", text)).casefold()
    plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))
    plain = _IS.sub(" is", plain)
    plain = re.sub(r"(?<=\w)'(ll|re|ve|d)\b", lambda end: _CONTRACTIONS[end[1]], plain)
    plain = re.sub(r"\bill(?= (?:have|take|get|be|need|do|go)\b)", "i will", plain.replace("'", ""))
    plain = re.sub(r"\b(mrs?|ms|dr)\.", r"\1", plain)
    words: list[str] = []
    for word in re.findall(r"[^\W_]+|[,.;:!?\n\u2014]|\s-\s", plain):
        words += _SPELLINGS.get(word, word).split() if word.isalnum() else [PAUSE]
    return words


def singulars(word: str) -> list[str]:
    """The word, then whatever it may be the plural of."""
    endings = (("s", ""), ("es", ""), ("ies", "y"), ("ves", "fe"), ("ice", "ouse"))
    return [word, *(word.removesuffix(old) + new for old, new in endings if word.endswith(old))]


def as_addressed(text: str) -> str:
    """A taught name may begin with "my", and Spot's "the my mug" is then "your mug"."""
    text = re.sub(r"\b(?:the|this) my\b", "your", text, flags=re.IGNORECASE)
    return re.sub(r"\b(no|other) my\b", r"\1 such", text, flags=re.IGNORECASE)


def spoken_list(words: tuple[str, ...], last: str = "or") -> str:
    """`a, b or c`."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
