"""Shaking along pipes, ground-motion models and hazard maps."""
