"""Each analysis: its options, its stages and its result fields."""
