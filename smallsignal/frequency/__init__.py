"""The frequency domain: a plant split at a bus, its Nyquist test, passivity and reduction."""
