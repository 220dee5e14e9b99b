"""From a calibrated model to a verified run: benchmark, closure, paths, foresight and verification."""
