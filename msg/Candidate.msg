# A thing that stands on a surface and has no sure name.
Detection item     # its label is the leading guess, or empty; its score is that guess's share of the vote
uint8 close_views  # how many views from near have voted
