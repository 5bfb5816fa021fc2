"""`report.html` and its figures, drawn from a result folder alone."""
