"""Small relaxations, built afresh for each box and solved by our own simplex method."""
