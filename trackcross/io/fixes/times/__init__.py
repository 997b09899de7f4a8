"""From columns of dates and clock readings to times in UTC."""
