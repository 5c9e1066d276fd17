"""The flash: its rings, its sector map and every byte layout. It knows nothing of gas."""
