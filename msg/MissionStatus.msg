Header header
string state             # the active SMACH state
string detail            # what Spot is doing, in words
string halt_reason       # why Spot is stopped or takes no job; empty otherwise
string[] next_steps      # the states that follow if all goes well
Job[] jobs               # open jobs, the current one first
Job[] finished           # the latest ended jobs, the newest last
float32 battery_percent  # NaN if unknown
