"""`xzzx_sa`. `shot.py` lists the steps of a shot, and each folder is one of them."""
