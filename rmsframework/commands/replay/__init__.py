"""`rms replay`: RMSs run over a real rating log."""
