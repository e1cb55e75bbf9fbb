"""The functions and classes at the top of the package."""
