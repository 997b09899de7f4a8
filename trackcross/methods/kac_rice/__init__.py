"""The paper's plug-in estimators, "kac-rice" and "stationary"."""
