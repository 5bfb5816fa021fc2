"""Scores examples/ratings.csv with the QrMed of Tournesol's solidago, as a program for `cmd:`."""

import sys

import pandas
from solidago.primitives import qr_median

ratings = pandas.read_csv(sys.stdin)
stars = (ratings["stars"] - 3.0).groupby(ratings["shop"])
stars.agg(lambda own: qr_median(0.1, own.to_numpy())).to_csv(sys.stdout)
