"""Energy sharing (Agate, doctoral thesis, 2020, chapter 4).

Section and equation numbers in this package are those of the thesis.
"""
