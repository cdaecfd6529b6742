"""The steps that compute a scan from a study."""
