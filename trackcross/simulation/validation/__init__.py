"""The simulation study of section 4 of Azaïs and Genadot. Private."""
