"""Text files and sheets: cells, whose layout and types must be found."""
