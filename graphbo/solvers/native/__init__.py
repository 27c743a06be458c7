"""The native solver: branch and bound over skeletons, and local search where that is out of reach."""
