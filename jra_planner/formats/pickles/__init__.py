"""The paper's pickles."""
