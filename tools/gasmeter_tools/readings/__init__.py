"""A meter's contents, decoded and audited."""
