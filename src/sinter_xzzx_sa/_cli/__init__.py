"""The `xzzx-sa` command."""
