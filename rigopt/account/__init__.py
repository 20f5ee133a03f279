"""An account of a proof, as a mathematician would tell it.

It is made from a certificate's header, by the checker's own kernel, so it says only what was
proved. No proof rests on it.
"""
