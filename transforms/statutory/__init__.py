"""The German statutory reserves, contract by contract."""
