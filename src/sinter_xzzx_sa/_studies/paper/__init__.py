"""The figures and claims of arXiv:2509.17837, from our own runs."""
