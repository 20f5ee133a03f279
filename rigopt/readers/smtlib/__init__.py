"""SMT-LIB 2.6 for real and integer arithmetic, with dReal's additions."""
