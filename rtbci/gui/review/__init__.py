"""The review page: a file's signal with its decisions and annotations."""
