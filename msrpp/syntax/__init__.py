"""From text to a typed theory whose every node knows where it stands."""
