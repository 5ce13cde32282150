"""Words, tables and charts that several kinds of result show."""
