uint32 id
string item     # a COCO class name
string colour   # empty for any
string place    # empty if the request gave a pose
string outcome  # empty while open; then delivered, failed or cancelled
string reason   # why it failed
