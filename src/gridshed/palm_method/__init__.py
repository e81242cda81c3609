"""Algorithm 1 of Fu Lin, "Worst-Case Load Shedding in Electric Power Networks".

docs/derivations/paper.md maps its equations.
"""
