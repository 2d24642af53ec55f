"""Each analysis: its declaration, and its recipe of stages and sections."""
