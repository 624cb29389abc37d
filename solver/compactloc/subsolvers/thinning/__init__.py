"""Any number of sites, each a gain, of which no two may be barred: an independent set of the bars."""
