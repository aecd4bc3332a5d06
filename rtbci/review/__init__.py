"""Private. Reviewing a recording, without Qt: a file is read at any place, and never replayed."""
