"""The estimators that sum recorded velocities near a line: "flux" and "corrected"."""
