"""The one loop that runs every solve, and the observers that follow it."""
