"""The results that stand beside the headline β: the other papers' methods on measured data."""
