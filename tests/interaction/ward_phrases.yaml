# Model-written, model-labelled phrases that the rules and examples were tuned on.
request:
  help: |
    I'm on the floor|I slipped in the bathroom and my hip hurts|somebody please|my husband has gone all grey
    she won't wake up|I think I'm going to pass out|there's blood everywhere|he's having some sort of fit
    I can't catch my breath|I need somebody now|can you get a member of staff|my heart is going crazy
    I feel like I'm dying|the man opposite is making gurgling noises|something's wrong with my mum|it's an emergency
    I took a tumble|she's fallen out of bed|he's choking on his lunch|my throat is closing up|I can't feel my legs
    please fetch a doctor quickly|I'm bleeding through the dressing|my chest feels really tight
    I've come off the commode|he's stopped talking and his face looks odd|I'm so dizzy
    I need a hand getting up, I'm down here|nobody is coming and I'm in agony
    the lady next to me has slid off her chair|his lips are blue|I'm going to be sick|my arm has gone numb
    get someone, hurry|I can't get any air|he's lying there and not answering|she just dropped to the ground
    I'm having trouble breathing|I've cut myself badly|my stitches have burst|where's the nurse, I need her now
    I think it's my heart|I feel really unwell|the baby isn't breathing|my drip has come out
    he's shaking all over and his eyes have rolled back|I've hit my head|quick, raise the alarm|my legs gave way
    I am in a lot of pain|I've ended up under the sink and can't shift|grandad's gone a horrible colour
    she's not making any sense and her arm's dropped|oh god, there's so much blood
    please, I'm frightened, I can't swallow|he crashed to the floor|could somebody come, it's urgent
    my dad's eyes are open but he isn't there|there's a crushing feeling in my ribs|I'm gasping here
    I toppled over getting to the loo|my wound is gushing|I think the lady in the corner has stopped breathing
    I need the doctor this minute|he's turning purple|she's convulsing|I've got shooting pains down my left arm
    I'm seeing stars and I can't stand|the old man has keeled over|I've twisted my knee and I'm stuck
    go and find a nurse for me|I feel like I'm suffocating|something has popped inside me|my baby has gone limp
    I'm about to black out|his pulse is gone|she banged her head on the locker|I can't stop vomiting
    my lips and tongue are swelling|I need urgent attention|the patient is in distress|I'm in trouble over here
    he's fighting for breath|my heart feels like it will explode|I missed the chair and I'm on the lino
    she's unresponsive|I think I'm having a heart attack|tell the staff he's very poorly|my catheter is full of blood
    I'm trapped between the bed and the wall
  stop help: |
    ouch|that hurts|you're standing on my foot|you're crushing my hand|get away from me|stay back|too close|move away
    get that thing away from me|keep your distance|don't touch me|you're scaring me|mind my leg|whoa
    hold it right there|you're pulling my line|careful|stay where you are|let go of my sleeve|go back|not so close
    you're going to hit her|get your arm out of my face|leave me alone|aargh|stop it|you're squashing me|no closer
    look out behind you|you've got my finger|give me some room|back up|you are too near the bed|hands off|freeze
    that's my toe|don't you dare come near me|quit shoving|you're in my face|it's trapping my arm|oi, that's my ankle
    get your claw off my wrist|you're far too close to me|shove off|stay away from the baby|yikes, mind out
    you'll have me over|don't come in here|ow ow ow|you've run over my slipper and my foot's in it|that's too tight
    keep back please|move it away from my eyes|hold still a moment|I said get back|you're yanking my drip|no further
    stand clear of her|quit poking me|you're pinning me|please go away, you're frightening me|it's squeezing my thumb
    let go of her|not another inch|you nearly hit me|give us some space|back away slowly|get off the cable
    that's painful|don't get any nearer
  none cancel no: |
    I'm not thirsty, no water thanks|I've already got a cup|don't bother with the bottle|I found my phone, it's fine
    no more bananas for him|she's not allowed water|I never asked for a spoon|I'm done with the book
    we don't need the bowl after all|he mustn't have the scissors|thanks for the cup|I had an apple earlier
    the remote turned up|I'm fine without a fork|please don't bring me the teddy|skip the sandwich
    my daughter is bringing my phone|I wanted a book but not any more|the bottle's not needed now
    there's no need for a cup|someone already brought the spoon|I can't eat an apple
    I won't be needing the toothbrush|keep the knife away from him|I'd rather not have the banana
    the doctor stopped my tablets|the pain has gone|I fell in love with that book|he fell asleep|the nurse was lovely
    that was a big help|the bus stop is outside|I can get the cup myself|who took my remote
    I used to have a teddy bear|water is off limits for bed 2|hold off on the sandwich|I've had enough water
    do you want a cup|the nurse will bring a bottle|no cup for me today|I've changed my mind about the book
    she mustn't be given water|I don't fancy the apple now|leave the spoon, I've got one|we found the remote, thanks
    I didn't order a sandwich|never mind the bowl|he doesn't need his phone|the bottle was delivered already
    don't you bring that knife|I'm all set, I have a fork|it's fine, my wife fetched the cup
    I no longer want a banana|no scissors in this room|my back is much better today|the operation went well
    I fell behind with my reading|I'm dead tired|the nurse took my temperature|my heart goes out to her
    he's watching the football|where did I put my specs|is it still raining|my leg was broken two years ago
    she's gone down to the cafe|the alarm clock is set for six|I can't get the hang of this
    it's nice and quiet tonight|I dropped my newspaper
  nurse: |
    bring my paracetamol|can I have some ibuprofen|get me a painkiller|I need my insulin pen|fetch the blood sample
    bring a syringe|get my eye drops|can you bring the bedpan|I want my sleeping pills|bring the saline bottle
    get the sharps bin|bring my medicine cup|fetch a bandage|I need the thermometer|can I have my heart tablets
    bring me some cough syrup|get the specimen bottle|I need a sick bowl|bring the morphine|fetch the oxygen mask
    could I have an aspirin|bring my nebuliser|get a bottle of pills|bring the amoxicillin|fetch the wound dressing
    bring my water tablets|could you get the codeine|I want some Gaviscon|fetch me an ice pack for the swelling
    get the glucose meter|bring the urine pot|I need my nasal spray|bring a couple of plasters|get the feeding bottle
    can I have my anti-sickness medicine|fetch the suction tube|bring the metformin|a cup with my pills in it
    I need more oxygen tubing|bring the catheter bag
  cup: |
    could I trouble you for a cup|a mug to drink from|get me a cup for my tea|help me get my mug
    I'm dying for a cup, bring one|stop by the kitchen and get a cup|the nurse said to ask you for a cup
    would you be a dear and fetch a cup|I'd love a mug|any chance of a cup|bring a cup to rinse my mouth
  bottle: |
    water to wash my tablets down, please|I'm thirsty, bring a bottle|some water to sip|I could do with some water
    bring a bottle for later|can I get some water to take my pills|pass us a bottle
    I'm parched, could you bring water
  book: bring my book to read|my book fell on the floor, can you get it|fetch a book to pass the time
  cell phone: I need my phone to call my daughter|get my phone so I can ring home|bring the phone for me
  spoon: a spoon for the soup|get a spoon to stir my coffee
  cup>bed 6: a cup for bed six|bed six would like a cup|take a cup to the man in bed 6|can bed 6 have a cup
  bottle>room 12: water for room twelve|the patient in room 12 needs water|run a bottle over to room 12
  book>bay 2: a book for the lady in bay two
  cup + spoon: |
    a cup and a spoon please|bring a cup as well as a spoon|I need a mug, and also a spoon|get me a cup plus a spoon
    a cup with a spoon
  cup + cup + cup: three cups please|bring 3 mugs|can we have three cups
  apple + apple: a pair of apples|two apples|a couple of apples
  fork>bed 2 + bowl>bed 3: a fork for bed 2 and a bowl for bed 3
  bottle>room 4 + bottle>room 4: two bottles of water to room four
  apple + banana + orange: an apple, a banana and an orange
  remote: I can't reach the remote, please get it|bring the remote to change the channel
  teddy bear: she wants her teddy to cuddle|help me find my teddy bear
  spoon>bed 9: a spoon for bed nine please|the gentleman in bed 9 wants a spoon|bed 9 is asking for a spoon
  book>room 3: take a book to room three for Mrs Jones|bring a book for the boy in room 3
  bowl + spoon: I'd like a bowl and a spoon|bring a bowl, and a spoon too|both a bowl and a spoon
  fork + fork + fork: three forks|could you get three forks for us
  banana>bay 1 + banana>bay 1: two bananas for bay one
  cup>room 1 + book>room 2: take a cup to room 1 and a book to room 2
yes-no:
  "yes": |
    yes|yes please|yep got it|I've got it|okay|yes thank you|that's the one|yes you can let go|sure
    yeah, thanks a lot|got it thanks|yes that's lovely|correct|yes I have it|yes it is|yes I've got hold of it
    yeah that's it|yes, perfect|ok got it|yes indeed|yes, go ahead|yep|that's right, thanks|yes, you can release it
    I have it now
  wait none no stop: |
    hang on a sec|okay hold on|yes, one moment|yeah not yet|ok let me sit up first|sure, after I put this down
    yes if you come closer|yes but slowly|nearly|ok give me a minute|yes I mean no|okay I can't reach
    yeah it's slipping|ok my hands are full|yes when I tell you|alright, just a tick|yes, don't drop it
    fine, keep holding it|okay so what now|yes is it hot|right, where are my glasses|good morning|ok lower|yes soon
    yes, later|yeah right|sure, whatever, not now|I think I almost have it|okay on three|yes nurse I'm coming
    yes hang on|ok just let me get comfy|yeah in a bit|sure, once I'm sat up|yes but my hand is shaking
    okay don't let go|yes, two seconds|alright hold your horses|ok nearly there|yeah no|yes to the left a bit
    ok I'll try|yes, I can't quite grip it|okay, after the nurse has gone|sure, I'll tell you when|yes it's too high
    ok one more second|yes, not so fast|hmm okay maybe|yes who is it
