Header header
string limit              # why the command is being reduced; empty if it is not
float32 nearest_person_m  # from the body's outline; +Inf with nobody near
string fault              # what the watchdog misses; empty if all is well
