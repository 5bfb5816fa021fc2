"""File sharing with inauthentic files (Boella, Remondino and Tornese, WEBIST 2009)."""
