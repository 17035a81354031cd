"""Keeping the entropy, and every candidate's value, up to date as the links of a network change."""
