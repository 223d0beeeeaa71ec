"""Wake models and the compiled kernel that propagates them."""
