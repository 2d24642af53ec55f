"""A synthetic town, written by scripts/make_demo.py."""
