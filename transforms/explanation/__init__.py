"""One contract's figures, as the formulas themselves derive them."""
