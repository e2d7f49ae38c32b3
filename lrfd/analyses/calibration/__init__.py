"""`calibrate`, its fit, and its result."""
