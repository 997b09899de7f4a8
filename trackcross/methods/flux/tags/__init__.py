"""What the tracks say of each tag: its position error, its speed noise and its timing."""
