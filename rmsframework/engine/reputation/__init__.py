"""The two architectures, distributed and centralised, and the truth-holder."""
