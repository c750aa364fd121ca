"""Product formulas that alternate between the odd and the even links, and the bounds on their errors.

H = X + Y, where X has the hopping of the odd links and the diagonal energy of the even ones, and Y the rest.
docs/product-formulas.md derives all of it.
"""
