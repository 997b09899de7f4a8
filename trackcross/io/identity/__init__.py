"""Who is who: which rows, of which files, are one animal."""
