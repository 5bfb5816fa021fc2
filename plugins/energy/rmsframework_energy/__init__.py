"""Energy sharing (Agate, doctoral thesis, 2020, chapter 4). Equations cited are its own."""
