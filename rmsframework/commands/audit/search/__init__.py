"""The search for the cheapest fake ratings that take a subject over the line."""
