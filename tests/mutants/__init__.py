"""Changes that break a guarantee, each with the tests that must notice. See `make mutants`."""
