"""The DART testbed (Salehi-Abari and White, Computational Intelligence, 2012).

Section and equation numbers in this package are those of the article.
"""

from rmsframework_dart.view import View

__all__ = ["View"]
