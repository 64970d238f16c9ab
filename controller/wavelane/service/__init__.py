"""What the controller promises: the ledger, the connections and their store."""
