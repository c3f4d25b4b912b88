"""The sinter classes: settings, presets and bit packing."""
