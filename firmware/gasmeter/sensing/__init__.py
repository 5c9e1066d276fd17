"""What the meter senses, and the rules that turn it into alarms."""
