"""The acados problems, and building and running their solvers. None of it is trusted."""
