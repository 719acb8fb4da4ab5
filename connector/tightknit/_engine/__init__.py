"""The one search engine: tasks, the scheduler, and the threads or cluster that run them."""
