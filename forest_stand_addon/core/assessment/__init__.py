"""Visual impact: scenarios on one ground, what they hide, and the sheets that show it."""
