"""History, baseline and shock, and their elasticities."""
