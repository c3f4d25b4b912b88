"""The algorithm of Sakashita, arXiv:2509.17837."""
