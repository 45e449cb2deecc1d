"""Parts of a whole: closure, partitions, log-ratios, replacement and description."""
