"""Private. rtbci on a user's computer: its launcher, its manual and the checks of doctor."""
