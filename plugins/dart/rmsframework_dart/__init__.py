"""DART (Salehi-Abari and White, Computational Intelligence, 2012). Sections cited are its own."""

from rmsframework_dart.view import View

__all__ = ["View"]
