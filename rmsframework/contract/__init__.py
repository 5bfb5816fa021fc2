"""What plugin authors work with: scales, parameters, and the types of hook arguments."""
