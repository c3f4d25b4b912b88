"""`xzzx_sa`. `block.py` and `shot.py` run the steps of a shot, and each folder is one of them."""
