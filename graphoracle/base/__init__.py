"""What every layer needs: errors, limits, compilation and parallel work."""
