# Model-written, model-labelled phrases for `bench language`. They only measure: tune nothing on them.
request:
  help: |
    I went over on my ankle and I'm lying in the corridor|my wife can't breathe properly
    he's gone ever so quiet and I can't rouse him|there's a lady collapsed by the lift
    I've a terrible pain in my side|send someone, please, quickly|I'm losing a lot of blood
    she's got something lodged in her windpipe|my vision's gone blurry and my head is pounding
    he fell off the trolley|I need a nurse in here|my chest is being squeezed|the boy is having a seizure
    I'm going all faint|my mother has slumped over|I've slipped and I can't reach the bell|he's coughing blood
    can anybody hear me|I think I've broken my wrist|she's freezing cold and not moving
    my heart's racing and I'm sweating|it's getting hard to breathe|something is very wrong, get a doctor
    I'm face down on the bathroom floor|his oxygen has come off and he's blue|please help my dad
    I can't move my right side|she's been sick and she's choking|my stomach feels like it's tearing|he won't respond
  stop help: |
    ouch, my knee|get back, will you|you're on my drip line|that's much too near|don't come closer to him
    watch her feet|you're hurting my arm|stay right where you are|take it off me|let go, let go|go away from my bed
    you're about to hit the stand|oof, that's my leg|don't squeeze|keep that claw to yourself|stop shoving me
    easy there, back a bit|you're blocking me in|hey, watch it|that's close enough
  none cancel no wait: |
    I don't need the spoon now|no apple, thank you|he's had his water already|she's not to have a knife
    I got my own cup|forget about the remote|I never wanted a book|my son gave me a teddy
    please do not fetch the bottle|the bowl can wait|I've finished with my phone|nobody asked for a banana
    I'm not having the sandwich|the physio is coming at three|I had a lovely sleep|his cough is better
    we watched a film last night|my sister lives in Leeds|the window is a bit draughty|I'm waiting for my results
  nurse: |
    get my blood pressure pills|bring the Ventolin|can I have a sleeping tablet|fetch the sample bottle
    I need a new dressing|bring me the stethoscope|get some antiseptic wipes|bring the lansoprazole
    fetch my insulin from the fridge|I'd like my pain relief
  cup: could you possibly find me a mug and bring it|a cup to put my teeth in, please
  bottle: some water to swallow these, please|I would really like a drink of water
  cell phone: hand me my mobile to text my son
  book>bed 11: a book for bed eleven|the woman in bed 11 would like a book
  fork>room 5: get a fork for the patient in room five
  cup + bowl: fetch a cup and a bowl|I need a cup, plus a bowl
  spoon + spoon + spoon: three spoons please|bring us three teaspoons
  apple>bed 2 + apple>bed 2: a couple of apples for bed two
  remote + book: my remote and my book, please
  banana>bed 1 + orange>bed 8: a banana for bed one and an orange for bed eight
yes-no:
  "yes": |
    yes I do|yeah I have it|that's correct|ok yes|yes, lovely, thank you|I've got it now|yes it's the right one
    sure, let go
  wait none no stop: |
    yes just a mo|ok not quite|yeah hold on a tick|okay let me find my glasses|yes, in a minute
    sure but lower it first|ok I haven't got a grip|yes, wait for me|alright, keep it there|yeah I'm trying
    yes, nearly got it|ok don't|fine, in a while|yes, hang about|okay, is it heavy
