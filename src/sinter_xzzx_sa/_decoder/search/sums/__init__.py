"""The pruned sum, site by site.

The idea is that of the Frontier decoder (Leverrier and Urbanke, arXiv:2606.20513) and of
Tesseract's trellis. The look-ahead here comes from beliefs.
"""
