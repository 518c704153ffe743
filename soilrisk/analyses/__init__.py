"""Analyses of one table: a file of measurements in, a fit or a table of results out."""
