"""C-Q signatures and floods: plain functions of concentration, (draws, time), and discharge."""
