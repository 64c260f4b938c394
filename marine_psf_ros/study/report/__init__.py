"""Stored voyages, and the pictures and pages made of voyages, runs and users' files."""
