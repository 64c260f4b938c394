"""Ordinary work by a competent pilot, sailed without the filter and with it."""
