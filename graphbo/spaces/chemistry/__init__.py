"""The chemistry behind the molecule space: atoms, SMILES, SMARTS and filters."""
