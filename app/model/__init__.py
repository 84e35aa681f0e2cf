"""One visitor's present State and results: the Store that owns them, and their Parameters."""
