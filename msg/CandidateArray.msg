Header header
Candidate[] candidates
