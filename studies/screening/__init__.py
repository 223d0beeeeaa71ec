"""Which of a study's variables matter: a factorial experiment, its effects and their Daniel plot."""
