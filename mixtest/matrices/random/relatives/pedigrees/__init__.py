"""From a table of people and their parents to the genes that they share."""
