"""Building, linking and deploying the firmware."""
