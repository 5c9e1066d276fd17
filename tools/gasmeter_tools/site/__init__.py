"""What describes a meter's site: its settings file, its city and its time zone."""
