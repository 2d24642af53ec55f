"""The stages of a study. They return numbers in typed records; `results` puts those into words and layers."""
