"""What is measured after each step."""
