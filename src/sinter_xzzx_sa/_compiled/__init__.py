"""Support for compiled code: options and cache, vectors, random numbers, ragged arrays."""
