"""Files to tables to tracks or lines. Private."""
