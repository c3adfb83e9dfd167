"""Yes, no and wait. A yes can open the gripper, so each of its words must be a harmless one."""

import re
from typing import Literal

from spot_fetch.interaction import words as w

_MOMENT = r"(?:second|sec|secs|seconds|moment|mo|minute|min|minutes|tick|jiffy|bit|while)"
_WAIT = re.compile(
    r"(?<!not )(?<!no need to )\b(?:wait|hang on|hold on|hold it$|hold up|hold your|hang about"
    r"|bear with"
    rf"|(?:in|just|give (?:me|us)|need|half) (?:a|one|two|another|a few) {_MOMENT}"
    rf"|(?:^|one |two |a )(?:seconds?|secs?|moment|mo|minutes?|ticks?)(?= ,| please|$)"
    r"|not (?:\w+ ){0,3}(?:yet|ready)|not (?:\w+ )?now|shortly|steady|(?:almost|nearly"
    r"|slowly)(?= ,|$| there| got| ready| done| have)"
    r"|let me (?!have)|keep (?:hold|holding)|(?:do not|before you) (?:let|drop|release|open)"
    r"|when i (?:say|tell)|getting there|still (?:trying|reaching))\b"
)
_UNSURE = re.compile(
    r"\b(?:maybe|perhaps|possibly|dunno|unsure|no idea|not (?:\w+ )?(?:sure|certain|know|tell)"
    r"|not (?:wrong|incorrect|bad)|^(?:is|was) (?:it|that|this)|^(?:have|do|did|can) i)\b"
)
_FILLERS = ("right", "yeah right")  # as often as they are a yes
_AGREEING = re.compile(r"\b(?:no (?:problem|worries|doubt)|why not|uh huh|mm hmm|spot on)\b")
_THAT_IS_ALL = re.compile(
    r"\b(?:nothing (?:else|more|further)|no(?:t need)? (?:more|anything (?:else|more))"
    r"|(?:that|this) (?:is|will be) (?:all|everything)|do not worry|no need to (?:wait|worry))"
    r"(?: (?:i need|needed|for now|for me|today))?\b"
)
_DISAGREEING = re.compile(
    r"\b(?:not|never|uh uh|different|something else|(?:other|another) one|mistake)\b"
)
_RELEASE = r"let (?:it )?go(?: of it)?|release(?: it)?|open (?:up|(?:the|your) \w+)"
_APPROVING = re.compile(
    r"\b(?:(?:got|have) (?:a |a good |a firm )?(?:hold|grip)(?: o[fn] it)?|(?:am )?holding it"
    r"|right|ok|okay|alright|sure|fine|good|great|perfect|exactly|absolutely|definitely"
    r"|certainly|indeed|lovely|done|ready|true|of course|go (?:ahead|on)|please do|do it|got it"
    rf"|i have it|you (?:can|may) (?:{_RELEASE})|brilliant|wonderful|excellent|go for it"
    r"|(?:that|this) is (?:it|the one|what i (?:wanted|asked for))|that will do|i think so"
    r"|it is ,?$)(?!\w)"
)
_SMALL_TALK = w.word_set(
    ", please thanks thank you kindly spot robot dog oh well now very much so is it that this i we"
    " the one all looks sounds seems thing item quite job have dear mate buddy love cheers a lot"
    " am are boy girl many for me ta just"
)
NAME = "<name>"  # stands for a word of an item, a colour or a place
_WITH_A_YES = _SMALL_TALK | w.word_set(
    f"{NAME} um uh er do did got was would be will can my mine what wanted want asked need"
    " needed meant"
    " said like nice kind in hand hands safe safely firmly both there here sir madam too again"
    " bring fetch get has he she they his her hers finished loaded on your back taken took and"
    " grand super smashing marvellous then really pal darling help bringing same an some"
)


def asks_to_wait(sentence: str) -> bool:
    return bool(_WAIT.search(sentence.strip(" ,")))


def read_answer(words: list[str]) -> Literal["yes", "no", "none"]:
    """Any doubt is none. Put NAME for the names in `words` first."""
    sentence = " ".join(words)
    if _UNSURE.search(sentence) or sentence.strip(" ,") in _FILLERS:
        return "none"
    sentence, agreements = _AGREEING.subn("", _THAT_IS_ALL.sub("", sentence))
    present = set(sentence.split())
    if len(set(words) - {w.PAUSE}) > 1:
        present -= {"y", "n"}
    if present & w.NO_WORDS or _DISAGREEING.search(sentence):
        return "none" if present & (w.YES_WORDS - {"correct", "confirm", "confirmed"}) else "no"
    rest, approvals = _APPROVING.subn("", sentence.strip() + " ")
    if agreements or present & w.YES_WORDS or re.search(r"\b(?:got|have) it\b", sentence):
        rest = re.sub(rf"\b(?:{_RELEASE})\b", "", rest)
        plain = set(rest.split()) <= _WITH_A_YES | w.YES_WORDS
        promised = re.search(
            r"\b(?:i|we|he|she) (?:will|can|need to|want to)\b|(?:want|need) it|bring.* here", rest
        )
        return "yes" if plain and not promised else "none"
    return "yes" if approvals and set(rest.split()) <= _SMALL_TALK else "none"
