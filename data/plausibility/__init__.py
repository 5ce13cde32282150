"""Numbers that can be computed with, but are more likely slips than facts."""
