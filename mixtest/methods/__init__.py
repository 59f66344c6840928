"""The base class, the dispatcher, and a folder for each family of tests."""
