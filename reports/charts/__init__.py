"""The charts' numbers, and their drawing with matplotlib."""
