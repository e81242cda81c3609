"""Random studies that mix every kind of equipment and every option, each compared with plain enumeration.

A new feature adds itself to `grids.py` or `studies.py`, to the plain answer in `truth.py`, and to `checks.py`.
"""
