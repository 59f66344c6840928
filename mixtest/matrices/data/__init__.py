"""The user's table: its columns, its complete rows, and their values."""
