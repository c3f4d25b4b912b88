"""The experiments behind `xzzx-sa benchmark` and `xzzx-sa reproduce`."""
