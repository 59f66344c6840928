"""Terms and a table to rows, matrices and a hypothesis."""
