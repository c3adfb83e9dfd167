"""Words that must stop Spot: "stop" itself, pain, and being told to keep away."""

import re

from spot_fetch.interaction.words import STOP_WORDS, any_of

_STOP = re.compile(rf"\b{any_of('|'.join(sorted(STOP_WORDS)))}\b")
_DENIED = re.compile(r"\b(?:(?<!why )do not|never|no need to|not (?:have|need) to|need not|non) $")
_A_NOUN = re.compile(r"\b(?:bus|tram|next|last|first|pit|door) $")
_ON_THE_WAY = re.compile(r" (?:off |over )?(?:at(?! once)|in|on (?:the|your) way|by|past)\b")
# "We should stop the antibiotics" is about other people and another thing.
_OF_OTHERS = re.compile(
    r"\b(?:i|we|he|she|they|doctors?|nurses?|him|her|them|did you|when you|rain)"
    r"(?: (?:will|would|should|can|could|must|might|may|not|did|do|had|have|has|need|needs|want"
    r"|wants|decided|said|trying|going|am|is|are|to|just|better))* $"
)
_ANOTHER_THING = re.compile(
    r" (?!(?:the|this|that|your) (?:robot|dog|thing|machine|arm)|moving|walking|coming)"
    r"(?:\w+ing|(?:the|his|her|my|their|for|at) \w+)\b"
)
_KEEP_AWAY = (
    r"(?:stand|stay|hold|keep|be) still|stay (?:there|put|right there|where you are)|hold it right",
    r"(?:back|get|keep|stay|stand|step|move) (?:off|away|back|clear)(?! (?:to|with|the|my|a"
    r"|from work))",
    r"(?:^|, |please |spot |just )(?:back up|move over|get out|get lost|shoo|enough$|careful"
    r"|pause)",
    r"(?:do not|never) (?:you )?(?:move|touch|come (?:any|near|clos\w+|in|so)|go any|get any"
    r"|push|pull)",
    r"(?:no|not (?:any|so|that)|too|bit) (?:closer?|further|farther|near|nearer|fast|tight|hard)$",
    r"too close|(?:far|close) enough|not another (?:step|inch)|keep your distance|that is enough$",
    r"(?:away from|off|off of|go of|out of) (?:me|him|her|my (?:way|face|foot|leg|arm|hand|bed))",
    r"out of the way|leave (?:me|him|her|us) (?:alone|be)|hands off|give me (?:some )?(?:space"
    r"|room)$",
    r"let (?:me |him |her )?go(?! (?:to|and|get|home))|release (?:me|my)|put me down|cut it out",
    r"(?:watch|look) out(?! (?:for (?:a|my)|of|the))|watch (?:it|where)|be careful|slow down"
    r"|quit it",
    r"(?:mind|watch) (?:out|(?:my|his|her|the|that) (?:foot|feet|toes?|legs?|hands?|head|drip|line"
    r"|cable|tube|child|baby|step|stairs|patient|wheelchair|lady|man))",
    r"you (?:are|will|have)(?: (?:going to|about to|nearly|just|really))? (?:hit|hitting|crush\w*"
    r"|squash\w*|pinch\w*|squeez\w*|pulling|pushing|scar\w+|frighten\w*|knock\w*|crash\w*|bump\w*"
    r"|run(?:ning)? (?:me|over|into)|(?:standing |stepping |treading )?on my|caught|trapp\w+)",
    r"(?:trod|stepped|stood|standing|treading) on (?:me|my)|(?:pinch|crush|squash"
    r"|squeez)\w* (?:me|my)",
    r"(?:got|have|caught|is) my (?:fingers?|hand|thumb|sleeve|hair|arm|foot)(?! on)",
    r"quit (?:that|\w+ing)|knock it off|heads up|do not do (?:that|this)|no(?: ,)? no(?: ,)? no",
    r"you (?:are|is) in (?:my|the) way|(?:your \w+|that \w+) (?:off|away)|^drop (?:it|that)$",
    r"you (?:just |nearly )?(?:hit|kicked|bumped|knocked|pinched|pushed|caught|ran (?:over|into))",
    r"(?:it|that|this) is (?:\w+ )?(?:pinching|crushing|squeezing|squashing|pulling|sore)",
    r"(?:switch|turn|shut) (?:it|yourself|that thing|the robot) (?:off|down)$",
)
_PAIN = r"o+w+|o+u+c+h+|owie|a+r+g+h*|a{2,}h+|yow|hurts?|hurting|painful|stings"
_HALT = re.compile(rf"(?:\b|(?=,)){any_of('|'.join((*_KEEP_AWAY, _PAIN)))}\b")
_NO_HALT = re.compile(
    r"\b(?:not|no longer|nothing|never|i will|we will|(?:when|until|before|after) \w+|did it"
    r"|does (?:it|that))(?: (?:really|to))? $"
)


def tells_to_stop(sentence: str, asks_for_a_thing: bool) -> bool:
    """`sentence` is words as `split_words` gives them, joined by spaces."""
    sentence = sentence.strip(" ,")
    for word in _STOP.finditer(sentence):
        before, after = sentence[: word.start()], sentence[word.end() :]
        calls_in = after.startswith(" by") or (asks_for_a_thing and _ON_THE_WAY.match(after))
        not_of_spot = _OF_OTHERS.search(before) or (asks_for_a_thing and before.endswith(" to "))
        aside = _A_NOUN.search(before) or (not_of_spot and _ANOTHER_THING.match(after))
        if not (calls_in or aside or _DENIED.search(before)):
            return True
    return any(
        not _NO_HALT.search(sentence[: found.start()])
        for clause_end in (m.start() for m in re.finditer(r" ,|$", sentence))
        for found in _HALT.finditer(sentence[:clause_end])
        if "," not in sentence[found.end() : clause_end]
    )
