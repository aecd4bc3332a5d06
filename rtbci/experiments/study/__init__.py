"""A study: participants under a code, with their visits, as plain folders. No Qt."""
