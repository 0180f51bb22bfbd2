"""Margins other than the normal: binary, Likert, nominal, counts, bounded, and SciPy's distributions."""
