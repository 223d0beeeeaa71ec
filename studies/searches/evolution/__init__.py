"""What `cmaes` and `hybrid` add for free layouts: where they start, and how a sample becomes legal."""
