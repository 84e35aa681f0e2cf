"""A view as one immutable State, with its edits, its link and its limits. Panel is not used."""
