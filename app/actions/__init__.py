"""The work of the commands that have no result class: each acts, and says what it did."""
