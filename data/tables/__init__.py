"""Tables of annual series, from every layout that is read."""
