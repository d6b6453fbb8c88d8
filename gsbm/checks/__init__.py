"""Questions that need the model as well as the fit: prediction, comparison, calibration."""
