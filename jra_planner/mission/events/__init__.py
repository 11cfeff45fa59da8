"""What stops, reports and the operator do to a mission. Each event makes the next state."""
