"""The phase oracle that looks its angles up in tables. `circuits.lookup` builds what is counted here."""
