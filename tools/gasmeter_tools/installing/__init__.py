"""Installing a meter: its row and its keys, what would change, and making the change."""
