"""Proofs of signs and identities. Each class here extends the one before: scopes, identities,
functions, signs."""
