"""A report as plain data, and as a page of HTML."""
