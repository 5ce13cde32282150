"""Why each volume moved, in history, the baseline and a scenario."""
