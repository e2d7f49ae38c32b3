"""What a road lives through: its seasons, and the loads that cross it."""
