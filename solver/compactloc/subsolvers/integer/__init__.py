"""Questions that are, or are nearly, plain integer programs. HiGHS solves those."""
