# Something that a person must look at. It stays open until one acknowledges it.
string HELP=help
string PERSON_ON_FLOOR=person_on_floor
string DOOR=door
string BATTERY=battery

uint32 id
string kind                   # one of the above; treat a kind that you do not know like them
string text
time stamp                    # when it was first raised
string place                  # the nearest named place; empty if none is near
bool has_position             # false if Spot did not know where it was
geometry_msgs/Point position  # metres, in the map frame
uint32 times_raised
string[] shown_on             # the displays that have confirmed showing it
