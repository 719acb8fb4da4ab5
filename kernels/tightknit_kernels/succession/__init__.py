"""Which of yesterday's sets each of today's continues."""
