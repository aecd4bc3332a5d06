"""The page on which a source and a model are chosen."""
