# Sent by each work loop once it has handled everything up to `stamp`.
time stamp
string name      # the node, or node/loop
duration period  # until the next heartbeat
uint32 pid
