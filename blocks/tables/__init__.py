"""The one reader for users' tables, and the playing of a series during a run."""
