"""Local linear curves, and the profile-kernel fit of arms over time."""
