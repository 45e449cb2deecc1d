"""From uncertainty to decisions: how much to drill, where, and the risk of a contract."""
