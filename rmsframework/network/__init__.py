"""Networks: their links, their agents' labels, their generators, and their split over ranks."""
