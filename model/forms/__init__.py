"""The demand forms, a file for each."""
