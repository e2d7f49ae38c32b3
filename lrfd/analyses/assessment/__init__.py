"""`assess`, its estimates by each method, and its result."""
