# The question that Spot is waiting to have answered. `expects` is empty when there is none.
uint32 id       # grows with each question asked
string text
string expects  # request or yes-no
string topic    # request, read-back, right-item, which-instead, or the topic of a YES_NO goal
string item     # the COCO class that the question is about, if any
