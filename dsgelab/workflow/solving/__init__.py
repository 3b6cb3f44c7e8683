"""Local solutions, transitions, and the accuracy of any solution."""
