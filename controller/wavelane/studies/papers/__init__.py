"""The experiments of the five papers, one module each."""
