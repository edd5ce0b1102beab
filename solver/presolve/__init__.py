"""Structure that a plain problem hides: free variables, clusters, dependencies and low rank."""
