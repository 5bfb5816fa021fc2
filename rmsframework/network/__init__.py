"""Networks: their agents, links, generators and partition over ranks."""
