"""Calls for help. A needless alert costs little beside a missed one, so doubt counts as a call."""

import re

from spot_fetch.interaction.words import any_of

_STAFF = any_of(
    "nurses?|doctors?|doc|medics?|paramedics?|sister|matron|midwife|carer|staff|physician|orderly"
    "|member of staff|security|police|ambulance|(?:crash|resus|code|response|medical) (?:team"
    "|cart|trolley)"
)
_ANYONE = any_of("some ?one|some ?body|any ?one|any ?body|a (?:person|human)")
_PERSON = any_of(
    "i|he|she|they|we|some ?one|some ?body|patient|man|woman|lady|gentleman|child|baby|boy|girl"
    r"|visitor|mum|mom|dad|mother|father|husband|wife|son|daughter|neighbou?r|friend|grand?\w*"
    r"|(?:mr|mrs|ms|miss|bed|room) \w+|(?:in|next) (?:door|bed|bay)"
)
_BE = (
    "(?: (?:am|is|are|have|has|had|been|just|now|still|really|very|so|all|quite|a bit|about to"
    "|going to|gonna|will|might|nearly|keeps?|getting|gone|got|feel|feels|feeling|looks?|seems?"
    "|suddenly|completely|badly|terribly|too|be|think i|started|to))*"
)
_UNABLE = any_of(
    "can not|could not|can (?:hardly|barely|scarcely)|(?:unable|struggling|fighting|hard) to"
    "|not able to|(?:trouble|difficulty|problems?)"
)
_BODY = any_of(
    "head|neck|face|chest|heart|back|stomach|belly|tummy|hips?|legs?|arms?|hands?|foot|feet"
    "|fingers?|thumb|toes?|knees?|ankles?|wrists?|shoulders?|ribs?|throat|tongue|lips|side|jaw"
    "|eyes?|hair|wound|stitches|body|skin"
)
_FLOOR = any_of("floor|ground|lino|tiles|carpet|deck")
_LINE = any_of("drip|iv|cannula|catheter|line|tube|drain|oxygen|needle|stitches|wound|mask")

_SUMMONS = (
    r"(?:call|get|fetch|find|bring|send|page|ring|phone|bleep|alert|tell|summon|grab|need|needs"
    rf"|want|wants|wake|buzz|see|where is)(?: (?:me|us|for|in|out|a|an|the|my|some|another|duty"
    rf"|night|charge|on call))* {_STAFF}"
    r"(?! (?:a|an|the|some|her|his|their|my|this|that|\d+|two|three)\b)(?! \w*(?:station|desk|room"
    r"|office|phone|cup|mug|book|bottle|scissors|kitchen))",
    rf"(?:call|get|fetch|find|send|tell|alert|need|needs)(?: me| for)? {_ANYONE}"
    r"(?! (?:a|an|the|some)\b| to (?:bring|fetch|get|grab|pass))",
    rf"^(?:(?:please|oh|hey|quick) )*(?:{_STAFF} ?)+(?:please|quick\w*|now|here)? ?$",
    rf"{_ANYONE}(?: please)? (?:come|there|hear me|do something)|{_STAFF}(?: please)? come",
    r"come (?:here )?quick\w*|sos|mayday|emergency(?! (?:stop|room|department|exit|ward|contact"
    r"|plan\w*))|(?:it|this) is urgent$",
    r"(?:call|ring|dial|phone) (?:999|911|112|2222|nine (?:nine nine|one one))|code (?:blue|red)",
    r"(?:raise|sound|press|pull|push|hit|ring|reach|find) (?:the|my) (?:\w+ )?"
    "(?:alarm|bell|buzzer|cord|call button)",
    r"save (?:me|him|her|us)|(?:need|needs|get|send) (?:\w+ )?(?:assistance|cpr|attention)",
)
_FALLS = (
    rf"{_PERSON}(?: in \w+ \w+)?{_BE} (?:fallen|fell|falling|fall|slipped|slipping|tripped|toppled"
    r"|tumbled|slid|sliding|keeled|stuck|trapped|pinned)(?! (?:asleep|behind|in love|for"
    r"|out with))",
    r"(?:had|taken|took|been|having) a (?:\w+ )?(?:fall|tumble|turn|accident)",
    r"(?:fell|fallen|falling|rolled) (?:out of|off|from|down) (?:\w+ )?(?:bed|\w*chair|stairs)$",
    rf"{_PERSON}(?: in \w+ \w+)?{_BE}(?: (?:lying|down|laying|face|here|ended up))*"
    rf" on the {_FLOOR}",
    rf"{_PERSON}{_BE} (?:\w+ed|went|sank|slid)(?: down)? (?:to|onto) the {_FLOOR}",
    r"(?:man|woman|patient|person) down|(?:get|lift|pick|help) (?:me|him|her) (?:up|off the)",
    rf"{_UNABLE} (?:get (?:back )?(?:up|off|out)|stand(?: up)?$|sit up|walk|move(?! the)|swallow\w*"
    r"|speak|talk$|see(?: anything| properly)?$|feel|wake|rouse|stay awake)",
    rf"(?:hit|banged|bumped|cracked|broken?|cut|burn[te]d?|scalded|twisted|injured|hurt)"
    rf" (?:(?:my|his|her|their) {_BODY}|(?:my|him|her)self)",
    rf"{_BODY}{_BE} (?:broken|numb|swelling|swollen|drooping|dropped|droopy|blue|tight|closing"
    r"|stuck"
    "|trapped|caught|racing|pounding|stopped|killing me|burst|on fire|weak|given way|gave way)",
)
_SIGNS = (
    rf"(?:{_UNABLE}|not|stopped|barely|hardly) (?:\w+ )?breath\w*|(?:short|out) of breath",
    rf"{_UNABLE} (?:get|catch) (?:\w+ )?(?:air|breath)|need air|no (?:pulse|heartbeat)",
    r"(?:pulse|heartbeat) (?:is|has) (?:gone|stopped|weak|faint)|(?:is|and) not answering me",
    r"can not stop (?:vomiting|being sick|throwing up|shaking|coughing|shivering)",
    rf"{_PERSON}{_BE} (?:grey|blue|white|purple|pale|limp|floppy|rigid)$",
    r"breathless|gasping(?! for (?:a|some))|wheez\w+|chok(?:e|es|ed|ing)|suffocating|drowning",
    r"breathing (?:is |has )?(?:\w+ )?(?:funny|bad|wrong|strange|shallow|worse|stopped|odd)\w*",
    r"chest (?:\w+ ){0,2}(?:pains?|hurts?|hurting|aches?)|(?:in|on|across) (?:my|his|her) chest",
    r"heart attack|cardiac arrest|(?:an?|another) (?:stroke|fit|hypo|reaction|(?:\w+ )attack)",
    r"seizures?|seizing|convuls\w+|is fitting|anaphyla\w+|allergic reaction|overdos\w+"
    r"|palpitations",
    r"bleed(?:s|ing)?|ha?emorrhag\w+|(?:is|of|much|up|losing|lost|vomiting|coughing|in) blood"
    r"(?! (?:test|pressure|sample|result|sugar))|blood (?:is )?(?:every|all over|coming|pouring"
    r"|on)\w*",
    r"unconscious|unresponsive|collaps\w+|faint(?:ed|ing)|(?:pass|black)(?:ed|ing)? out(?! the)",
    r"not (?:\w+ )?(?:respond\w*|waking|wake|conscious)|(?:turning|going|gone|turned) (?:blue|grey"
    "|limp|floppy|purple)|slurr\\w+|foaming|slumped",
    rf"{_PERSON}{_BE} (?:dying(?! (?:for|of thirst|to))|die|dead$|dizzy|faint|light ?headed|unwell"
    r"|ill|sick(?! of)|vomit\w*|throw\w* up|hurt$|injured|woozy|poorly|burning up|shaking|clammy"
    "|in (?:danger|trouble|labou?r))",
    r"(?:he|she) is not moving|(?:feel|feels|feeling) (?:\w+ )?(?:dizzy|faint|sick|ill|unwell|awful"
    "|terrible|funny|strange|weak|dreadful)|not (?:feel|feeling|look) (?:\\w+ )?(?:well|good)"
    "|(?:room|everything|head) is spinning|(?:i do|i am) not feel\\w* right",
    r"in (?:\w+ ){0,3}(?:pain|agony)|(?:terrible|awful|bad|severe|sharp|unbearable|crushing) pains?"
    r"|pain (?:is(?! (?:\w+ )?(?:better|gone|fine))|in)|(?:have|has|got|having) (?:a "
    r"|some )?pains?(?! ?(?:kill|relief|med))",
    rf"something (?:is )?(?:\w+ )?wrong with (?:me|him|her|(?:\w+ )?(?:{_BODY}|{_PERSON}))",
    rf"{_LINE} (?:\w+ ){{0,2}}(?:out|off|loose|leaking|open|opened|split|not working|empty"
    r"|blocked|stopped|burst)$",
    r"(?:pulled|ripped) (?:out (?:my|his|her)|(?:my|his|her) \w+ out)|waters (?:have )?broken?",
    r"(?:kill|harm|hang) (?:my|him|her)self|want to die|end it all|suicid\w+|too many (?:pills"
    r"|tablets)",
    r"^fire(?: fire)*$|(?:a|on) fire(?! (?:drill|door|exit|alarm))|(?:is|smell|see|of) smoke",
    r"(?:attack|hitt|assault|strangl)(?:ing|ed) (?:me|him|her)|being attacked",
)
_CALL = re.compile(rf"\b{any_of('|'.join((*_SUMMONS, *_FALLS, *_SIGNS)))}\b")
_HELP = re.compile(r"\b(?:he+l+p+|hlep|halp|hepl)\b")
_HARMLESS_HELP = re.compile(
    r"\b(?:(?:can|may|shall|could|will|let|should) (?:i|we|me) help|(?:i|we) (?:can|will) help"
    r"|for (?:all )?(?:your|the) help|(?:big|great|real|no|much|any|of) help$|help (?:yourself"
    r"|desk)"
    r"|(?:it|that|this|which|\w+s) (?:would|will|should|might|does|did|may)(?: \w+)? help"
    r"|(?:happy|glad|here) to help|(?<!one )(?<!body )(?<!you )to help (?:me|him|her) (?!up|get"
    r"|off)\w+|can not help)\b"
)
# These are calls only if the sentence asks for no thing.
_FAVOUR = re.compile(
    r"\b(?:(?:can|could|would|will) you (?:\w+ )?help|help (?:me |us |him |her )?(?:to )?"
    r"(?:find|finding|look|locate|reach|reaching|fetch|fetching|get|getting|by|with|out))\b"
)
_DENIED = re.compile(
    r"\b(?:(?<!can )(?<!will )not|no(?! $)|never|without|nobody|no longer|no more|stopped)"
    r"(?: (?:need|to|any|a|an|the|more|have|had|got|been|in|feel|feeling|really|want|your|having"
    r"|for|think|much))* $"
)
_SUPPOSED = re.compile(
    r"\b(?:if (?!you (?:can|could))|in case|whenever|risk of|history of|signs of)"
)
_LONG_AGO = re.compile(
    r"(?<!since )\b(?:yesterday|last (?:night|week|month|year|time|\w+day|winter|summer)|used to"
    r"|(?:days?|weeks?|months?|years?) ago|on (?:mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|tomorrow|next (?:week|month))\b"
)
_OVER = re.compile(r"^ (?:has|have|is) (?:now )?(?:stopped|gone|settled|eased|better|much better)")
_URGING = re.compile(r"(?:help|get|call|fetch|i|he|she|my|some\w+|can)\b")
_CLAUSE_END = re.compile(r" ?, ?| (?:and|but) ")


def calls_for_help(sentence: str, asks_for_a_thing: bool) -> bool:
    """`sentence` is words as `split_words` gives them, joined by spaces."""
    clauses = [clause for clause in _CLAUSE_END.split(sentence) if clause]
    for clause in clauses:
        if _LONG_AGO.search(clause):
            continue
        calls = [m for m in _CALL.finditer(clause) if not _only_addresses(m, asks_for_a_thing)]
        if not (_HARMLESS_HELP.search(clause) or (asks_for_a_thing and _FAVOUR.search(clause))):
            calls += _HELP.finditer(clause)
        if any(map(_is_meant, calls)):
            return True
    return False


def denies_a_call(sentence: str) -> bool:
    """Whether it has the words of a call, though `calls_for_help` finds none: "I am not dizzy"."""
    return bool(_CALL.search(sentence) or _HELP.search(sentence))


def _only_addresses(call: re.Match[str], asks_for_a_thing: bool) -> bool:
    """As in "nurse, my phone please"."""
    return asks_for_a_thing and bool(re.fullmatch(_STAFF, call.string))


def _is_meant(call: re.Match[str]) -> bool:
    before, after = call.string[: call.start()], call.string[call.end() :]
    # "No pain" denies it, but "no, get a doctor" may come without its comma.
    denied = _DENIED.search(before) or (before.endswith("no ") and not _URGING.match(call[0]))
    return not (denied or _SUPPOSED.search(before) or _OVER.match(after))
