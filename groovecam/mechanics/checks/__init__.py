"""Each module checks one kind of structure against a job's loads."""
