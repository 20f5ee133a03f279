"""Proofs that rest on derivatives and on continuity."""
