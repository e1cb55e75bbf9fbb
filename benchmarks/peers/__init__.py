"""The same work done with other tools, each in its best form."""
