"""Private. What every layer uses: `Recording`, `Decision`, errors, limits and the like."""
