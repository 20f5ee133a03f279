"""Mathematics for people to read: as Unicode text, as LaTeX and as MathML."""
