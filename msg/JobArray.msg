Header header
Job[] jobs
