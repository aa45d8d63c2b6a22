"""The annual profit declaration of a with-profits life insurer."""
