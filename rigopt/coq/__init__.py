"""Answers as theorems for Coq. Only their statements are trusted: Coq checks all the rest."""
