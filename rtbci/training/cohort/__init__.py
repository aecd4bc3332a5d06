"""Private. Many recordings as features, file by file, with little of them in memory."""
