Header header
string goal_id  # of the action goal that was aborted; empty for a job
uint32 job_id   # of the job that failed; 0 for a goal
string code     # such as item_not_found; docs/interfaces.md lists them
string text     # the same in words
