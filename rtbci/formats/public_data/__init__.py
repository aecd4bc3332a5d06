"""Private. Public data sets: where they are, and fetching the open ones."""
