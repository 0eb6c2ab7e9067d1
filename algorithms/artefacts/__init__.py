"""The artefact stage: what on the scalp is not the brain's, and what is done about it."""
