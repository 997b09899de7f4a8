"""Several reports in one run, as set out in a study file."""
