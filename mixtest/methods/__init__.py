"""A file per test, and the dispatcher."""
