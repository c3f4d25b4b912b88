"""The vector kernels, schedules, when to stop and which coset to choose."""
