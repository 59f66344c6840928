"""Commands that measure mixtest and write the figures in its manual."""
