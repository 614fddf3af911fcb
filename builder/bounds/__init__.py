"""Proven upper bounds on ρ. docs/method.md gives each argument.

They are held as `squares`: entry i bounds ρ² for i + 1 runs, so the first is infinite and the rest
fall. `quick.py` loads no numba; `thorough.py` is the sweep's.
"""
