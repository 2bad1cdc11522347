"""Oscillators on SIMD lanes. A folder of their own keeps their cache apart from the frame's."""
