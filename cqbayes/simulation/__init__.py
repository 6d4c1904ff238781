"""Sample paths of concentration and discharge."""
