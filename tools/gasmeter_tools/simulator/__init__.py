"""Running the virtual meter through a trace, and serving it in real time."""
