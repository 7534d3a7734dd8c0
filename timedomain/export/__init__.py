"""A run in the files that other programs read, and its three-phase waveforms."""
