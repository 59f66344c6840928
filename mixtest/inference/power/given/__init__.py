"""What the user gives as true, by name."""
