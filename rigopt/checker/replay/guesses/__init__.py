"""Choices that a certificate leaves open. No proof rests on them, so they need not be read.

They supply what a hint does not say: where to cut a piece on which its method fell short, where a
tangent should touch, and how to group the terms of a sum. Whatever they answer is sound.
"""
