"""Studies as a config describes them, and the stages that take one from data to report."""
