"""The plug-ins on GPS tracks, from the days that are kept to what each fix adds."""
