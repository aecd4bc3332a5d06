"""The page of a study's participants, with their visits, progress and notes."""
