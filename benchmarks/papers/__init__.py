"""A script per paper, which reruns it and writes its page of the manual."""
