"""The ways to integrate the random effects out, and the choice among them."""
