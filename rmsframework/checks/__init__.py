"""The rules that every plugin must keep, as `rms check` and `rmsframework.testing` try them."""
