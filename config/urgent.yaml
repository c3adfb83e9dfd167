# Model-written examples for the sentences that the rules make nothing of. Spot takes such a sentence
# for the kind whose examples are most like it. Phrases are parted by | or by lines.
version: 1

help: |
  I have fallen over|I am down and cannot stand|he has had a fall|she is lying on the floor|he went down hard
  I came off my chair|she has slipped off the bed|I have landed on my hip|I lost my balance and went over
  I am stuck on the toilet floor|he is on the ground|my knees buckled|she has tipped out of her wheelchair
  I need a hand to get up|I am sliding out of the bed|he is hanging over the bed rail|I am wedged against the wall
  somebody, please|is anybody there|please come|I need someone right away|hurry, please hurry|get them in here now
  go and tell the nurses|let the staff know I need them|I need medical attention|we need a hand in here quickly
  please, somebody do something|I have been ringing and nobody comes|this is serious|run and get someone
  I cannot breathe|it is hard to get my breath|he is struggling for air|her breathing sounds wrong
  he is making a rattling sound|she is gurgling|something is stuck in my throat|the food went down the wrong way
  I feel smothered|my airway is closing|he has stopped breathing|my asthma is really bad
  my heart is hammering|my heart keeps skipping|there is something wrong with my heart|it is my chest
  it feels like a weight on my chest|the pain is going down my arm|he is clutching his chest|his heart has stopped
  he has gone a funny colour|she is as white as a sheet|his skin is grey and sweaty|her lips look purple
  he is cold and will not stir|she does not answer me|I cannot get him to open his eyes|he is not reacting
  she has gone floppy|he is out cold|she has lost consciousness|he is drifting in and out|I think she has died
  one side of her face has dropped|his speech is all jumbled|I cannot lift my left side|my mouth feels lopsided
  I have lost my sight|everything is going dark|I am seeing double|my head is splitting|the worst headache of my life
  he is jerking and twitching|she is having some kind of attack|his whole body has gone rigid|he is frothing
  I am bleeding a lot|the sheets are soaked in blood|it is pouring out of the wound|my nose will not stop running red
  she is coughing up something dark|I keep throwing up|he is being sick and lying on his back|my cut has opened
  I feel faint|I have come over all strange|I do not feel right at all|I am about to keel over|the room is going round
  I am burning with fever|I cannot stop shivering|my sugar is very low|I am sweating and confused|I feel dreadful
  my face is puffing up|I am coming out in a rash and itching all over|my tongue is getting bigger
  the pain is unbearable|I cannot stand this pain|my stomach is agony|it hurts so much, please|my leg is killing me
  I think I have broken something|my ankle has snapped|I have scalded myself|I have cracked my skull|I am badly hurt
  my oxygen has stopped|the tube has fallen out|she has pulled out her line|his monitor is alarming|the pump is screaming
  he has swallowed something|I took the wrong pills|she has drunk the cleaning fluid|I have taken too much
  the baby is coming|I am having contractions|my child is very ill|something is the matter with my wife
  he looks really bad|she is getting worse fast|he needs a doctor|she is in a bad way|this patient is deteriorating
  I am having a panic attack|I am frightened that I am dying|I do not want to live|he is trying to hurt himself
  a man is threatening me|someone is hurting her|there is a fight|he is trying to climb out of the window
  it must be my heart|he is just lying there and says nothing|I think it is a stroke
  something is burning|the room is full of smoke|I can smell gas|it has caught alight

stop: |
  go back|back away|go backwards|reverse|get back from me|step away|stay over there|keep off|clear off|go on, get away
  you are too near|that is near enough|you are right on top of me|you are crowding me|you are in my space
  do not come near|do not dare come closer|come no further|do not take another step|keep that thing away
  take that arm away|get it off|get it out of my face|move that claw|take your paw off|point that somewhere else
  that is my foot|that is my hand you have|those are my fingers|you are on my toes|you have hold of my hair
  it is trapping my hand|it has caught my gown|you are leaning on me|you are pressing on my leg|you are dragging me
  it is biting me|you are gripping too hard|that pinches|that really hurt|you are hurting|that is sore|ooh my foot
  you are tangled in my tubes|you are tugging the wire|you will pull it out|you are snagging the cable
  you will knock me over|you are about to crash|you are going to walk into him|you will tip the table|it is going to fall
  mind the child|there is someone behind you|look where you are going|mind where you step|watch my drip|easy, easy
  not so fast|too fast|slower|gently, you brute|enough of that|pack it in|give over|cease|desist|no more, get off
  do not move|stay exactly there|hold your position|remain still|stand down|stay|heel|shut down|power off|kill it
  I do not like this, go away|you are frightening the children|I am scared of it|make it go away|make it stop
  unhand me|let me loose|open your claw, it hurts|put that down|leave it|do not grab me|do not push|no touching

other: |
  hello|good morning|good night|how are you|what is your name|thank you very much|goodbye|see you later|sorry|excuse me
  what a clever dog|you are funny|who made you|what can you do|are you a robot|good boy|come here|follow me|sit|dance
  go to the kitchen|go back to your dock|go back to the ward|move to the door|turn left|walk forward|come closer
  go faster|go straight on|move near the table|step into the room|look at the window|stand up|come back later|carry on
  open the door|close the curtains|turn on the light|switch off the television|put it on the table|clean the floor
  pick up the paper|release the box on the bed|find my glasses|look for the keys|check the oven|take out the rubbish
  there is a bed on your left|this is the living room|the sofa is behind you|the towel is on the floor|there is a chair here
  I dropped my pen|my slippers are under the bed|the blanket fell off|my glasses are broken|the remote is not working
  the battery is dead|my phone has died|the tap is dripping|the lift is stuck|the printer is jammed|the wifi is down
  I am fine|I feel much better|I slept well|no pain today|I am not dizzy now|my breathing is easier|the bleeding has stopped
  it does not hurt|I am comfortable|she is doing well|he is recovering nicely|his colour is better|she is asleep|he is resting
  he is snoring|she is having a nap|he is having his lunch|she is having a wash|he is having a scan|she has gone home
  he has gone for an x-ray|she has gone to the toilet|he is lying in bed reading|she is sitting in her chair|he is walking again
  I am tired|I am bored|I am hungry|I am thirsty|I am a bit cold|it is warm in here|I am going to sleep|I cannot sleep
  I cannot hear you|I cannot find it|I cannot remember|I cannot decide|I do not understand|I cannot reach it|say that again
  I had a fall last year|he broke his hip in the spring|she had a stroke some time ago|my father had heart trouble
  I am here for my heart operation|my knee was replaced|I have diabetes|I take tablets for my blood pressure
  the doctor came this morning|the nurse is very kind|the consultant will see you soon|the staff here are wonderful
  when is the ward round|when can I go home|what time is dinner|when are visiting hours|where is the toilet|what day is it
  his temperature is normal|her pulse is seventy|the blood results are back|the scan was clear|the wound is healing
  we changed the dressing|the antibiotics finish tomorrow|she is due her tablets at eight|he is on a soft diet
  bed four is being discharged|we have a new admission|can you do the observations|I will write up the notes|handover is at seven
  take a deep breath for me|roll onto your side|lift your arm|this will not take long|are you in any pain|how do you feel
  did you have a good night|do you need anything|press the bell if you need us|let me sit you up|I will be right back
  my son is visiting|my wife rang|the children are at school|my husband is parking the car|my mum sends her love
  it is a lovely day|it looks like rain|the traffic was awful|did you see the news|we lost the match|the film was terrible
  the food is dreadful|this tea is cold|the soup is too salty|I could murder a biscuit|I am dying to see her|I laughed till I cried
  that is a shame|never mind|that is all right|what a pity|oh dear|oh no|really|wow|hmm|well then|I see|fair enough|maybe later
  no thank you|not that one|that is wrong|the other one|I do not think so|not today|I do not want it|I have enough|nothing for me
  yes please|that is right|go ahead|here you are|a little lower|a bit higher|hold it out|over here|I am over here|give it to me
  that is my cup|that is mine|those are my things|that is not my book|it is my birthday|it is my turn|that is my bed
  keep the change|keep it for later|put the scissors away|keep sweets away from him|take the tray away|leave it on the table
  go|up|down|left|right|on|off|one|two|three|seven|house|tree|bird|cat|dog|happy|forward|learn|visual|bed|back
  the shop|on top|the next step|a spot of lunch|in stock|my heart is not in it|he is a pain in the neck|break a leg
  I need the toilet|I would like a shower|I want to get dressed|can you fix my pillow|I need my glasses|I need a rest
  please go to the bathroom|please move along the corridor|follow that man|please open the cupboard|please close the window
  put the food in the fridge|put the towel by the sink|please take it to the store|turn off the heater|plug in the cable
  fetch my coat|bring us the salt|get the newspaper from the counter|look for the soap|look at the visitor|inspect the room
  I have had enough to drink|I can manage without it|someone will bring it later|carry this over to the desk|empty the bin
  you are in the day room|we are on the second floor|please wait by the lift|could you go and check|unplug the charger
